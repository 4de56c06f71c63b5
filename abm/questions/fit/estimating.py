"""The most likely unknowns given the tables and the priors, and how far off they may be."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from abm.errors import InputError
from abm.questions.fit.likelihood import Scatter, scatter_of, size_of
from abm.questions.fit.problem import Problem

ROUNDS = 4
_STEP = 1e-5
_NEAR = 0.02  # in each unknown, and in the logarithm of each expected count

Function = Callable[[np.ndarray], np.ndarray]
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]  # `map`, on many cores


class Estimate(NamedTuple):
    best: np.ndarray
    slopes: np.ndarray  # [cell, unknown] of the expected counts
    scatter: Scatter
    information: np.ndarray  # that the tables give
    covariance: np.ndarray  # of the unknowns, given the curve that the epidemic happened to take
    spare: float  # degrees of freedom
    has_settled: bool

    def half_widths(self, slopes: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        """Of 95% intervals of what has these slopes, by the delta method."""
        variances = np.einsum("ij,jk,ik->i", slopes, covariance, slopes)
        return stdtrit(self.spare, 0.975) * np.sqrt(variances.clip(min=0))


def estimate(problem: Problem, each: Mapper, done: Callable[[int], None]) -> Estimate:
    """The unknowns and each table's extra variance are found in turn."""
    counts, samples, penalty = problem.counts, problem.samples, problem.penalty
    expected = _remembered(problem.expected)
    slopes_at = _kept_nearby(lambda x: slopes_of(problem, expected, x, each), expected)

    def solve(misses: Function, start: np.ndarray, tolerance: float) -> Any:
        def both(x: np.ndarray) -> np.ndarray:
            try:
                return np.r_[misses(expected(x)), penalty @ x]
            except InputError:  # keys that rule each other out; the solver takes a shorter step
                return np.full(len(counts) + len(penalty), np.inf)

        def jacobian(x: np.ndarray) -> np.ndarray:
            return np.vstack(
                [steepness(misses, expected(x), samples)[:, None] * slopes_at(x), penalty]
            )

        bounds = problem.low, problem.high
        return least_squares(both, start, jacobian, bounds, ftol=tolerance, max_nfev=60)

    scatter = scatter_of(counts, samples, counts, np.full(len(counts), 25.0))
    best = min(problem.guesses(), key=lambda x: np.linalg.norm(scatter.rough_misses(expected(x))))
    if np.mean(scatter.rough_misses(expected(best)) ** 2) > 1:
        best = solve(scatter.rough_misses, best, 1e-2).x
    scatter = scatter_of(counts, samples, expected(best), scatter.size)
    for number in range(ROUNDS):
        done(number)
        found = solve(scatter.misses, best, 1e-3 if number < ROUNDS - 1 else 1e-4)
        best, mean, slopes = found.x, expected(found.x), slopes_at(found.x)
        weighted = slopes / scatter.variance(mean)[:, None]
        information = weighted.T @ slopes
        covariance = inverse(information + penalty.T @ penalty)
        spare = 1 - np.einsum("ij,jk,ik->i", weighted, covariance, slopes)
        if number < ROUNDS - 1:
            sizes = (size_of(counts[p], samples[p], mean[p], spare[p].sum()) for p in problem.parts)
            scatter = scatter_of(counts, samples, mean, np.concatenate(list(sizes)))
    done(ROUNDS)
    return Estimate(
        best, slopes, scatter, information, covariance, max(spare.sum(), 1), found.success
    )


def slopes_of(problem: Problem, function: Function, x: np.ndarray, each: Mapper) -> np.ndarray:
    """[value, unknown] by steps that lead away from the nearer bound."""
    steps, here = np.where(problem.high - x > x - problem.low, _STEP, -_STEP), function(x)
    return (np.column_stack(list(each(function, x + np.diag(steps)))) - here[:, None]) / steps


def steepness(misses: Function, mean: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """[cell] how fast its miss moves with its mean."""
    step = 1e-4 * np.minimum(mean, samples - mean)
    return (misses(mean + step) - misses(mean - step)) / (2 * step)


def inverse(information: np.ndarray) -> np.ndarray:
    """What nothing determines gets a vast variance, where a pseudo-inverse would give it none."""
    values, vectors = np.linalg.eigh(information)
    return vectors / values.clip(min=1e-6) @ vectors.T


def _kept_nearby(slopes_at: Function, expected: Function) -> Function:
    """Slopes cost a run for each unknown, and the last steps hardly change them."""
    known: list[np.ndarray] = []

    def slopes(x: np.ndarray) -> np.ndarray:
        place = np.r_[x, np.log(expected(x))]
        if not known or abs(place - known[0]).max() > _NEAR:
            known[:] = place, slopes_at(x) / expected(x)[:, None]
        return known[1] * expected(x)[:, None]

    return slopes


def _remembered(function: Function) -> Function:
    cached = lru_cache(256)(lambda key: function(np.frombuffer(key)))
    return lambda x: cached(x.tobytes())
