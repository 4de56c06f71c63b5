"""What a person's doses protect them from on a given day."""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.scenario import Scenario
from abm.scenario.fields import interpolate

NEVER = np.iinfo(np.int16).max  # the day of a dose that has not been given

Efficacies = tuple[float, float, float, float]  # against infection, symptoms, death, transmission


class Protection(NamedTuple):
    first_onset: int
    second_onset: int
    primed_onset: int
    boosts_within: int
    all_or_nothing: bool
    efficacy: np.ndarray  # [strain, course, days since the dose, effect]; course 0 is one dose
    course: np.ndarray  # [interval] of two doses; between two stated intervals, a fraction
    variant_share: np.ndarray  # [day]


def protection_of(scenario: Scenario) -> Protection:
    vaccine, second, variant = scenario.vaccine, scenario.vaccine.second, scenario.vaccine.variant
    table = vaccine.efficacy_table()
    intervals = [entry.interval_days for entry in second.by_interval] or [0]
    return Protection(
        vaccine.first.onset_days,
        second.onset_days,
        second.onset_days if vaccine.primed_onset_days is None else vaccine.primed_onset_days,
        NEVER if second.boosts_within_days is None else second.boosts_within_days,
        vaccine.action == "all_or_nothing",
        table.reshape(2 if variant else 1, -1, *table.shape[1:]),
        1 + np.interp(np.arange(intervals[-1] + 1), intervals, np.arange(len(intervals))),
        interpolate(variant.share if variant else 0, np.arange(scenario.days)),
    )


@inner
def _in_force(
    protection: Protection, first_day: int, second_day: int, primed: bool, day: int
) -> tuple[float, int]:
    """The course whose efficacy applies, or -1, and the days since its last dose."""
    if day >= second_day + protection.second_onset:
        interval = second_day - first_day
        if interval > protection.boosts_within and not primed:
            return 0.0, day - second_day  # too late to boost: it renews the first dose
        return protection.course[min(interval, len(protection.course) - 1)], day - second_day
    if day >= first_day + (protection.primed_onset if primed else protection.first_onset):
        return (1.0 if primed else 0.0), day - first_day
    return -1.0, 0


@inner
def level(protection: Protection, first_day: int, second_day: int, primed: bool, day: int) -> int:
    return min(int(_in_force(protection, first_day, second_day, primed, day)[0]) + 1, 2)


@inner
def efficacies(
    protection: Protection, first_day: int, second_day: int, primed: bool, day: int
) -> Efficacies:
    course, age = _in_force(protection, first_day, second_day, primed, day)
    if course < 0:
        return 0.0, 0.0, 0.0, 0.0
    found = _against(protection, 0, course, age)
    if protection.variant_share[day] > 0:
        found = _blend(found, _against(protection, 1, course, age), protection.variant_share[day])
    return found


@inner
def _against(protection: Protection, strain: int, course: float, age: int) -> Efficacies:
    table, below = protection.efficacy, int(course)
    age = min(age, table.shape[2] - 1)
    found = _row(table[strain, below, age])
    if course > below:
        found = _blend(found, _row(table[strain, below + 1, age]), course - below)
    return found


@inner
def _row(row: np.ndarray) -> Efficacies:
    return row[0], row[1], row[2], row[3]


@inner
def _blend(a: Efficacies, b: Efficacies, share: float) -> Efficacies:
    return (
        a[0] + share * (b[0] - a[0]),
        a[1] + share * (b[1] - a[1]),
        a[2] + share * (b[2] - a[2]),
        a[3] + share * (b[3] - a[3]),
    )


@inner
def risk_once_infected(unvaccinated: float, efficacy: float, against_infection: float) -> float:
    """Trials report overall efficacy, part of which is already spent on preventing infection."""
    return unvaccinated * (1 - efficacy) / (1 - against_infection)
