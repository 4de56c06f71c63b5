"""The outcomes by which policies are judged."""

import numpy as np

from abm import runs
from abm.errors import InputError, one_of
from abm.scenario import Scenario
from abm.scenario.fields import dotted

LIFE_YEARS = "life_years_lost"
HARMS = (*runs.OUTCOMES[: runs.FIRST_DOSES], LIFE_YEARS)
OUTCOME_NAMES = {
    "infections": "infections",
    "symptomatic": "symptomatic cases",
    "deaths": "deaths",
    "first_doses": "first doses",
    "second_doses": "second doses",
    LIFE_YEARS: "life-years lost",
}


def subject(outcome: str, group: str) -> str:
    return OUTCOME_NAMES[outcome] + ("" if group == "all" else f" in {group}")


def focus(scenario: Scenario, outcome: str | None, group: str) -> tuple[str, str]:
    """The outcome and group to judge by. Unless told otherwise: deaths, if anyone can die."""
    fatal = {name: group for name, group in scenario.groups.items() if group.fatality * group.size}
    if outcome is None:
        outcome = "deaths" if fatal else "infections"
    outcome = one_of("outcome", "symptomatic" if outcome == "cases" else outcome, HARMS)
    for name in fatal:
        if outcome == LIFE_YEARS and fatal[name].life_years is None:
            raise InputError(
                f"{dotted(('groups', name, 'life_years'))}: is missing, and {LIFE_YEARS} needs it."
                " Give the years that a death in this group cuts short."
            )
    return outcome, one_of("group", group, ["all", *scenario.groups])


def harm(scenario: Scenario, values: np.ndarray, outcome: str) -> np.ndarray:
    """One outcome [..., group] from values [..., group, measure]."""
    if outcome == LIFE_YEARS:
        return values[..., runs.DEATHS] * [g.life_years or 0 for g in scenario.groups.values()]
    return values[..., runs.MEASURES.index(outcome)]


def judged(scenario: Scenario, values: np.ndarray, outcome: str, group: str) -> np.ndarray:
    """One outcome of one group, or of all, from values [..., group, measure]."""
    by_group = harm(scenario, values, outcome)
    if group == "all":
        return by_group.sum(axis=-1)
    return by_group[..., list(scenario.groups).index(group)]
