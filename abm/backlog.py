"""What infections from before day 0 still lead to: patients, admissions and deaths.

No policy can change these, so they are counted in people, and no engine simulates them.
"""

import numpy as np

from abm.scenario import Scenario, outcomes


def admits_first_cases(scenario: Scenario) -> np.ndarray:
    """[group] whether day 0's cases are admitted; `to_be_admitted` already counts them."""
    return np.array([group.initial.to_be_admitted is None for group in scenario.groups.values()])


def backlog(scenario: Scenario) -> np.ndarray:
    """[day, group, counted outcome], with no days if the scenario states none."""
    disease, initial = scenario.disease, [group.initial for group in scenario.groups.values()]
    people = np.array([[i.in_hospital or 0, i.to_be_admitted or 0, i.to_die or 0] for i in initial])
    found = np.zeros((scenario.days * bool(people.any()), len(people), outcomes.COUNTED))
    if not len(found):
        return found
    shape, times = disease.delay_shape, np.arange(scenario.days + 1)
    staying, waiting, dying = (
        _still_running(mean or 0, shape, times)
        for mean in (
            disease.stay_days,
            disease.admission_delay_days,
            disease.days_from_end_to_death(),
        )
    )
    admitted = -np.diff(waiting)
    found[..., outcomes.ADMISSIONS] = np.outer(admitted, people[:, 1])
    found[..., outcomes.DEATHS] = np.outer(-np.diff(dying), people[:, 2])
    if disease.stay_days:
        nights = -np.diff(staying) * disease.stay_days  # the share still there on each night
        later = np.convolve(admitted, nights)[: scenario.days]
        found[..., outcomes.BEDS] = np.column_stack([staying[1:], later]) @ people[:, :2].T
    return found


def _still_running(mean: float, shape: float, times: np.ndarray) -> np.ndarray:
    """Of gamma delays that are under way on day 0, having begun at a steady rate."""
    if not mean:
        return np.zeros(len(times))
    from scipy.special import gammaincc

    scaled = times * shape / mean
    return (gammaincc(shape + 1, scaled) - times / mean * gammaincc(shape, scaled)).clip(min=0)


def with_backlog(by_doses: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Their doses are not stated, so they go with those who held none."""
    by_doses, harms = by_doses.copy(), [outcomes.ADMISSIONS, outcomes.DEATHS]
    by_doses[0, harms] += counts[..., harms].sum(axis=(0, 1))
    return by_doses
