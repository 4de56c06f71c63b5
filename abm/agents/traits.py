"""Ways in which people differ: gamma distributions with mean 1, and drawing people by weight."""

from typing import NamedTuple

import numpy as np

from abm import keyed_random
from abm.compiled import compiled, inner

_LEVELS = 4096


def gamma_levels(cv: float) -> np.ndarray:
    """Equally likely values of a gamma distribution, each the mean of its slice. Empty for cv 0.

    Looking a draw up in them is fast, and keeps people in the same order when cv changes.
    """
    if cv == 0:
        return np.empty(0)
    from scipy.special import gammainc, gammaincinv

    shape = max(cv, 1e-3) ** -2
    edges = gammaincinv(shape, np.linspace(0, 1, _LEVELS + 1))
    return np.diff(gammainc(shape + 1, edges)) * _LEVELS


def size_bias(cv: float) -> float:
    """How much more active than the average the person at the end of a contact is."""
    return float(np.mean(gamma_levels(cv) ** 2)) if cv else 1.0


@inner
def trait(levels: np.ndarray, key: int, person: int, purpose: int) -> float:
    if len(levels) == 0:
        return 1.0
    return levels[int(keyed_random.uniform(key, person, purpose, 0) * len(levels))]


def everyones(levels: np.ndarray, key: int, purpose: int, agents: int) -> np.ndarray:
    """Each person's trait; empty if all are alike."""
    if not len(levels):
        return np.empty(0, np.float32)
    draws = keyed_random.uniforms(key, purpose, 0, agents)
    return levels.astype(np.float32)[(draws * len(levels)).astype(np.int16)]


class WeightedSampler(NamedTuple):
    """Both arrays are empty where everyone has the same chance."""

    running: np.ndarray  # [person] the weight of all before them, scaled to a mean of 1
    guide: np.ndarray  # [whole weight] the person whose stretch holds it


def weighted_sampler(*factors: np.ndarray) -> WeightedSampler:
    """In which each person's weight is the product of these traits."""
    given = [factor for factor in factors if len(factor)]
    if not given:
        return WeightedSampler(np.empty(0), np.empty(0, dtype=np.int32))
    weights = given[0] if len(given) == 1 else np.multiply(*given)
    result = WeightedSampler(np.zeros(len(weights) + 1), np.empty(len(weights) + 1, dtype=np.int32))
    _lay_out(weights, result)
    return result


@compiled
def _lay_out(weights: np.ndarray, result: WeightedSampler) -> None:
    running, guide = result.running, result.guide
    for person, weight in enumerate(weights):
        running[person + 1] = running[person] + weight + 1e-9  # so that no block weighs nothing
    scale, person = len(weights) / running[-1], 0
    for i in range(len(running)):
        running[i] *= scale
    for whole in range(len(guide)):
        while person < len(weights) - 1 and running[person + 1] <= whole:
            person += 1
        guide[whole] = person


@inner
def sample(sampler: WeightedSampler, first: int, end: int, u: float) -> int:
    """Someone from `first` up to `end`, for a uniform draw."""
    if len(sampler.guide) == 0:
        return min(first + int(u * (end - first)), end - 1)
    running = sampler.running
    weight = running[first] + u * (running[end] - running[first])
    person = min(max(sampler.guide[int(weight)], first), end - 1)
    for _ in range(2):  # most draws end here, with no branch to mispredict
        person += (running[person + 1] <= weight) & (person < end - 1)
    while person < end - 1 and running[person + 1] <= weight:
        person += 1
    return person


@compiled
def shuffle(people: np.ndarray, key: int, counter: int) -> None:
    """Fisher and Yates, in place."""
    for i in range(len(people)):
        j = int((i + 1) * keyed_random.uniform(key, people[i], keyed_random.SHUFFLE, counter))
        people[i], people[j] = people[j], people[i]
