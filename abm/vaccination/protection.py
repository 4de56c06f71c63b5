"""What a person's doses protect them from on a given day."""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.scenario import Scenario

NEVER = np.iinfo(np.int16).max  # the day of a dose that has not been given


class Protection(NamedTuple):
    first_onset: int
    second_onset: int
    boosts_within: int
    efficacy: np.ndarray  # [level, effect]


def protection_of(scenario: Scenario) -> Protection:
    first, second = scenario.vaccine.first, scenario.vaccine.second
    boosts_within = NEVER if second.boosts_within_days is None else second.boosts_within_days
    efficacy = np.array([(0, 0, 0, 0), first.efficacies(), second.efficacies()], dtype=float)
    return Protection(first.onset_days, second.onset_days, boosts_within, efficacy)


@inner
def level(protection: Protection, first_day: int, second_day: int, day: int) -> int:
    boosted = second_day - first_day <= protection.boosts_within
    if boosted and day >= second_day + protection.second_onset:
        return 2
    return 1 if day >= first_day + protection.first_onset else 0


@inner
def efficacies(
    protection: Protection, first_day: int, second_day: int, day: int
) -> tuple[float, float, float, float]:
    """Against infection, symptoms, death and onward transmission."""
    row = protection.efficacy[level(protection, first_day, second_day, day)]
    return row[0], row[1], row[2], row[3]


@inner
def risk_once_infected(unvaccinated: float, efficacy: float, against_infection: float) -> float:
    """Trials report overall efficacy, part of which is already spent on preventing infection."""
    return unvaccinated * (1 - efficacy) / (1 - against_infection)
