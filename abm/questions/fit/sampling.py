"""How far the unknowns may be from their estimates, and joint samples of them."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import root
from scipy.stats import multivariate_t

from abm.errors import InputError
from abm.questions.fit.estimating import Estimate, Mapper, steepness
from abm.questions.fit.problem import Problem

_CLOSE = 0.2  # how near a sample must come to its target, in standard errors
_TRIES = 25


class Sample(NamedTuple):
    course: np.ndarray  # unknowns with which the mean field takes the course that the epidemic did
    rates: np.ndarray  # the same, less what of that course was chance


def chance(problem: Problem, found: Estimate, each: Mapper) -> np.ndarray:
    """[unknown, source] how far the estimates move with one deviation of each source of chance.

    The mean field has no chance in who infects whom, so the fit takes an epidemic's luck for a
    higher R or more introductions. Each week's infections of each variant are such a source.
    """
    history, best = problem.history, found.best
    run, disease = history.run(best), history.scenario(best).disease
    mean = problem.expected(best, run)
    # A case's own chance, and that of its infectious period and its infectiousness
    spread = (1 + disease.infectiousness_cv**2) * (1 + 1 / disease.infectious_shape)

    def effect(source: tuple[int, int]) -> np.ndarray:
        week, extra = (slice(source[0], source[0] + 7), source[1]), np.zeros_like(run.by_variant)
        extra[week] = 1e-4 * run.by_variant[week]
        change = (problem.expected(best, history.run(best, extra)) - mean) / 1e-4
        return change * np.sqrt(spread / run.by_variant[week].sum())

    weekly = np.add.reduceat(run.by_variant, np.arange(0, len(run.by_variant), 7))
    sources = [(7 * week, variant) for week, variant in np.argwhere(weekly > 1).tolist()]
    effects = np.reshape(list(each(effect, sources)), (len(sources), len(mean))).T
    return found.covariance @ (found.slopes.T / found.scatter.variance(mean)) @ effects


def draw_samples(
    problem: Problem, found: Estimate, luck: np.ndarray, count: int, seed: int, each: Mapper
) -> list[Sample]:
    """By randomize-then-optimize (Bardsley et al. 2014). Those that it cannot find are left out.

    Each is the fit to tables and priors that are moved at random by their own noise. Unlike draws
    around the estimate, these follow the curved ridges along which unknowns trade off.
    """
    if not count:
        return []
    best, misses, size = found.best, found.scatter.misses, len(found.best)

    def residuals(x: np.ndarray) -> np.ndarray:
        return np.r_[misses(problem.expected(x)), problem.penalty @ x]

    steep = steepness(misses, problem.expected(best), problem.samples)
    axes, scales, directions = np.linalg.svd(
        np.vstack([steep[:, None] * found.slopes, problem.penalty]), full_matrices=False
    )
    here, steps = residuals(best), directions.T / scales.clip(min=1e-3)

    def unknowns(place: np.ndarray) -> np.ndarray:
        return (best + steps @ place).clip(problem.low, problem.high)

    def solve(target: np.ndarray) -> np.ndarray | None:
        def miss(place: np.ndarray) -> np.ndarray:
            x = unknowns(place)  # past a bound, it goes on as if the model were linear
            beyond = place - scales.clip(min=1e-3) * (directions @ (x - best))
            return axes.T @ (residuals(x) - here) + beyond - target

        options = {"fatol": _CLOSE, "maxiter": _TRIES, "jac_options": {"alpha": -1}}
        try:
            with np.errstate(all="ignore"):
                solution = root(miss, target, method="broyden1", options=options)
        except (InputError, ValueError):
            return None
        return unknowns(solution.x) if solution.success else None

    random = np.random.default_rng(seed)
    targets = multivariate_t(np.zeros(size), df=found.spare, seed=random).rvs(count)
    shifts = random.standard_normal((count, luck.shape[1])) @ luck.T
    return [
        Sample(x, (x + shift).clip(problem.low, problem.high))
        for x, shift in zip(each(solve, targets.reshape(count, size)), shifts, strict=True)
        if x is not None
    ]
