"""The path of R(t) in one replicate. Every engine and every policy is given the same one."""

import math

import numpy as np

from abm import keyed_random
from abm.compiled import compiled
from abm.fields import points
from abm.scenario import Scenario

_STEPS_PER_DAY = 4


def stated_reproduction(scenario: Scenario, days: np.ndarray) -> np.ndarray:
    """The step of R that each of these days lies in, without any drift."""
    starts, values = np.transpose(points(scenario.transmission.reproduction))
    return values[(np.searchsorted(starts, days, "right") - 1).clip(min=0)]


def reproduction_path(scenario: Scenario, key: int) -> np.ndarray:
    """The mean R of each day. A drift takes over from the last stated value."""
    path = stated_reproduction(scenario, np.arange(scenario.days)).astype(float)
    if drift := scenario.transmission.drift:
        day, value = points(scenario.transmission.reproduction)[-1]
        terms = value, drift.target, drift.per_day, drift.relaxation_days, drift.noise
        _drift(path[day:], key, *map(float, (*terms, drift.ceiling)))
    return path


def highest_reproduction(scenario: Scenario) -> np.ndarray:
    """[day] the most that R can be in any replicate."""
    highest, drift = reproduction_path(scenario, 0), scenario.transmission.drift
    if drift and drift.noise:
        highest[points(scenario.transmission.reproduction)[-1][0] :] = drift.ceiling
    return highest


@compiled
def _drift(
    path: np.ndarray,
    key: int,
    value: float,
    target: float,
    per_day: float,
    relaxation_days: float,
    noise: float,
    ceiling: float,
) -> None:
    """An Ornstein-Uhlenbeck process around a moving target, reflected at 0 and the ceiling."""
    dt = 1 / _STEPS_PER_DAY
    for day in range(len(path)):
        path[day] = 0
        for step in range(day * _STEPS_PER_DAY, (day + 1) * _STEPS_PER_DAY):
            before = value
            value += (target + per_day * step * dt - value) / relaxation_days * dt
            value += noise * math.sqrt(dt) * keyed_random.normal(key, step, keyed_random.DRIFT, 0)
            value = ceiling - abs(ceiling - value % (2 * ceiling))
            path[day] += (before + value) / 2 * dt
