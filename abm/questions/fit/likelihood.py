"""Maximum likelihood for counts that are negative binomial, with intervals from its curvature."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import xlogy
from scipy.stats import nbinom

ROUNDS = 4
_POISSON = 1e7  # a size at which nothing is left of the extra variance

Function = Callable[[np.ndarray], np.ndarray]


class Estimate(NamedTuple):
    best: np.ndarray
    covariance: np.ndarray
    size: np.ndarray  # [count] its variance is mean + mean² / size
    spare: float  # degrees of freedom

    def standard_errors(self, function: Function) -> np.ndarray:
        """Of a function of the parameters, by the delta method."""
        slopes = _slopes(function, self.best)
        return np.sqrt(np.einsum("ij,jk,ik->i", slopes, self.covariance, slopes).clip(min=0))


def estimate(
    counts: np.ndarray,
    expected: Function,
    penalty: np.ndarray,
    guess: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    done: Callable[[int], None],
) -> Estimate:
    """`penalty` is a matrix whose product with the parameters is standard normal beforehand."""

    def solve(misses: Function, start: np.ndarray) -> np.ndarray:
        def both(x: np.ndarray) -> np.ndarray:
            return np.r_[misses(expected(x)), penalty @ x]

        return least_squares(both, start, bounds=bounds, ftol=1e-6, max_nfev=40).x

    # Far from the answer, an epidemic is closer to linear in its logarithm.
    best = solve(lambda mean: 5 * np.log((mean + 1) / (counts + 1)), guess)
    size = np.full(len(counts), 25.0)
    for number in range(ROUNDS):
        done(number)
        best = solve(lambda mean, size=size: _deviances(counts, mean, size), best)  # type: ignore[misc]
        mean, slopes = expected(best), _slopes(expected, best)
        information = slopes.T / (mean + mean**2 / size) @ slopes
        covariance = np.linalg.pinv(information + penalty.T @ penalty, hermitian=True)
        spare = max(len(counts) - np.trace(covariance @ information), 1)
        if number < ROUNDS - 1:
            size = _size(counts, mean, spare)
    done(ROUNDS)
    return Estimate(best, covariance, size, float(spare))


def count_range(mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    """[low or high, count] where at least 95% of counts fall, if the mean and size are right."""
    return nbinom.ppf([[0.025], [0.975]], size, size / (size + mean))


def _deviances(counts: np.ndarray, mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    half = xlogy(counts, counts / mean) - (counts + size) * np.log1p(
        (counts - mean) / (mean + size)
    )
    return np.sign(mean - counts) * np.sqrt(2 * half.clip(min=0))


def _size(counts: np.ndarray, mean: np.ndarray, spare: float) -> np.ndarray:
    """The extra variance goes with the mean or with its square, whichever is more likely.

    Its amount makes Pearson's statistic equal the degrees of freedom.
    """

    def excess(log: float, scale: np.ndarray) -> float:
        return np.sum((counts - mean) ** 2 / (mean + mean**2 / (scale * np.exp(log)))) - spare

    sizes = [
        scale * np.exp(brentq(excess, -25, 25, (scale,)))
        for scale in (np.ones_like(mean), mean)
        if excess(-25, scale) < 0 < excess(25, scale)
    ] or [np.full_like(mean, _POISSON)]
    return max(sizes, key=lambda size: nbinom.logpmf(counts, size, size / (size + mean)).sum())


def _slopes(function: Function, x: np.ndarray) -> np.ndarray:
    steps = 1e-5 * np.eye(len(x))
    return np.column_stack([(function(x + step) - function(x - step)) / 2e-5 for step in steps])
