"""What a person's doses protect them from on a given day."""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.fields import interpolate
from abm.scenario import Scenario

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
def _onset(protection: Protection, primed: bool) -> int:
    return protection.primed_onset if primed else protection.first_onset


@inner
def _second_course(protection: Protection, interval: int, primed: bool) -> float:
    if interval > protection.boosts_within and not primed:
        return 0.0  # too late to boost: it renews the first dose
    return protection.course[min(interval, len(protection.course) - 1)]


@inner
def level(protection: Protection, first_day: int, second_day: int, primed: bool, day: int) -> int:
    if day >= second_day + protection.second_onset:
        return 2 if _second_course(protection, second_day - first_day, primed) else 1
    return (1 + primed) * (day >= first_day + _onset(protection, primed))


@inner
def efficacies(
    protection: Protection, strain: int, first_day: int, second_day: int, primed: bool, day: int
) -> Efficacies:
    """For each effect, the highest of the curves in force, so that no dose lowers protection."""
    found = 0.0, 0.0, 0.0, 0.0
    if day >= first_day + _onset(protection, primed):
        found = _against(protection, strain, 0.0, day - first_day)
        if primed:
            found = _higher(found, _against(protection, strain, 1.0, day - first_day))
    if day >= second_day + protection.second_onset:
        course = _second_course(protection, second_day - first_day, primed)
        found = _higher(found, _against(protection, strain, course, day - second_day))
    return found


@inner
def strain_share(protection: Protection, strain: int, day: int) -> float:
    """Of the day's exposures."""
    return protection.variant_share[day] if strain else 1 - protection.variant_share[day]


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
def _higher(a: Efficacies, b: Efficacies) -> Efficacies:
    return max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])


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
    if against_infection >= 1:  # only day 0's cases can be infected in spite of that
        return 0.0
    return unvaccinated * (1 - efficacy) / (1 - against_infection)
