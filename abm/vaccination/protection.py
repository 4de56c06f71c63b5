"""What a person's doses, and an earlier infection, protect them from on a given day."""

from typing import Any, NamedTuple

import numpy as np

from abm.compiled import inner
from abm.scenario import Scenario
from abm.scenario.efficacy import efficacy_table
from abm.scenario.study import vaccines_of

NEVER = np.iinfo(np.int16).max  # the day of a dose that has not been given

_VACCINE = np.dtype(
    [
        ("first", np.int64),  # this and the next two are sources of the table
        ("completed", np.int64),  # the course at its shortest interval
        ("booster", np.int64),
        ("first_onset", np.int64),
        ("primed_onset", np.int64),
        ("second_onset", np.int64),
        ("booster_onset", np.int64),
        ("boosts_within", np.int64),
        ("all_or_nothing", np.bool_),
    ],
    align=True,
)


class Efficacies(NamedTuple):
    infection: float
    symptoms: float
    admission: float
    death: float
    transmission: float


class History(NamedTuple):
    """A person's doses. The mean field's cohorts have the same fields, with mean days."""

    group: int
    first_day: int
    second_day: int
    booster_day: int
    first_vaccine: int
    second_vaccine: int
    booster_vaccine: int


class Protection(NamedTuple):
    rows: (
        np.ndarray
    )  # this and `curves` are those of an `EfficacyTable`; infection is the last source
    curves: np.ndarray
    vaccines: np.ndarray
    second: np.ndarray  # [vaccine, interval] its source; between two stated intervals, a fraction


def protection_of(scenario: Scenario) -> Protection:
    table, vaccines = efficacy_table(scenario), vaccines_of(scenario)
    records, intervals = np.zeros(len(vaccines), _VACCINE), []
    for place, (name, vaccine) in enumerate(vaccines.items()):
        own = [i for i, source in enumerate(table.sources) if source.vaccine == name]
        second, last = vaccine.second, vaccine.second or vaccine.first
        records[place] = (
            own[0],
            own[bool(second)],
            own[-1],
            vaccine.first.onset_days,
            last.onset_days if vaccine.primed_onset_days is None else vaccine.primed_onset_days,
            last.onset_days,
            (vaccine.booster or last).onset_days,
            NEVER if not second or second.boosts_within_days is None else second.boosts_within_days,
            vaccine.action == "all_or_nothing",
        )
        intervals.append([e.interval_days for e in (second.by_interval if second else ())] or [0])
    days = np.arange(max(map(max, intervals)) + 1)
    between = np.array([np.interp(days, own, np.arange(len(own))) for own in intervals])
    return Protection(table.rows, table.curves, records, records["completed"][:, None] + between)


@inner
def efficacies(
    protection: Protection, had: Any, primed: bool, variant: int, day: int
) -> Efficacies:
    """For each effect, the highest of the curves in force, so that no dose lowers protection."""
    found, rows = Efficacies(0.0, 0.0, 0.0, 0.0, 0.0), protection.rows[:, variant, had.group]
    vaccine, age = protection.vaccines[had.first_vaccine], day - had.first_day
    if age >= (vaccine.primed_onset if primed else vaccine.first_onset):
        found = _at(protection, rows[vaccine.first], age)
        if primed:
            found = _higher(found, _at(protection, rows[vaccine.completed], age))
    vaccine, age = protection.vaccines[had.second_vaccine], day - had.second_day
    if age >= vaccine.second_onset:
        source = second_source(protection, had, primed)
        own = _at(protection, rows[int(source)], age)
        if source > int(source):
            own = _blend(own, _at(protection, rows[int(source) + 1], age), source - int(source))
        found = _higher(found, own)
    vaccine, age = protection.vaccines[had.booster_vaccine], day - had.booster_day
    if age >= vaccine.booster_onset:
        found = _higher(found, _at(protection, rows[vaccine.booster], age))
    return found


@inner
def immunity(protection: Protection, variant: int, days_since_recovery: float) -> Efficacies:
    return _at(protection, protection.rows[-1, variant, 0], days_since_recovery)


@inner
def level(protection: Protection, had: Any, primed: bool, day: int) -> int:
    """The doses that have taken effect, with priming as one of them."""
    vaccine = protection.vaccines[had.first_vaccine]
    if day >= had.booster_day + protection.vaccines[had.booster_vaccine].booster_onset:
        return 3
    if day >= had.second_day + protection.vaccines[had.second_vaccine].second_onset:
        return 1 if is_too_late(protection, had) and not primed else 2
    if day >= had.first_day + (vaccine.primed_onset if primed else vaccine.first_onset):
        return 2 if primed else 1
    return 0


@inner
def doses_held(had: Any) -> int:
    return int(had.first_day < NEVER) + int(had.second_day < NEVER) + int(had.booster_day < NEVER)


@inner
def is_too_late(protection: Protection, had: Any) -> bool:
    """Whether the second dose came too late to boost."""
    return (
        had.second_day - had.first_day
        > protection.vaccines[had.second_vaccine].boosts_within + 1e-6
    )


@inner
def second_source(protection: Protection, had: Any, primed: bool) -> float:
    if is_too_late(protection, had) and not primed:
        return float(protection.vaccines[had.second_vaccine].first)  # it renews the first dose
    interval = int(min(had.second_day - had.first_day + 0.5, protection.second.shape[1] - 1))
    return protection.second[had.second_vaccine, interval]


@inner
def risk_once_infected(efficacy: float, against_infection: float) -> float:
    """As a share of the unprotected risk. Trials report overall efficacy, part of which is
    already spent on preventing infection. Only day 0's cases can be infected in spite of all."""
    return (1 - efficacy) / (1 - against_infection) if against_infection < 1 else 0.0


@inner
def _at(protection: Protection, row: int, age: float) -> Efficacies:
    curves = protection.curves
    age = min(age, curves.shape[1] - 1)
    found = _entry(curves, row, int(age))
    if age > int(age):
        found = _blend(found, _entry(curves, row, int(age) + 1), age - int(age))
    return found


@inner
def _entry(curves: np.ndarray, row: int, age: int) -> Efficacies:
    own = curves[row, age]
    return Efficacies(own[0], own[1], own[2], own[3], own[4])


@inner
def _higher(a: Efficacies, b: Efficacies) -> Efficacies:
    return Efficacies(
        max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3]), max(a[4], b[4])
    )


@inner
def _blend(a: Efficacies, b: Efficacies, share: float) -> Efficacies:
    return Efficacies(
        a[0] + share * (b[0] - a[0]),
        a[1] + share * (b[1] - a[1]),
        a[2] + share * (b[2] - a[2]),
        a[3] + share * (b[3] - a[3]),
        a[4] + share * (b[4] - a[4]),
    )
