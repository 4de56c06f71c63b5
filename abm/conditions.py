"""Conditions on yesterday's measures, which claims and responses share in every engine."""

from collections.abc import Sequence

import numpy as np

from abm import limits
from abm.compiled import Record, inner
from abm.scenario import Scenario, outcomes
from abm.scenario.reactions import Condition
from abm.scenario.study import initial_shares, per_group

_CONDITION = np.dtype(
    [
        ("outcome", np.int64),
        ("above", np.float64),
        ("below", np.float64),
        ("opening", np.float64),  # the measure that day 0 goes by
        ("weights", np.float64, limits.GROUPS),
    ]
)


def conditions_of(scenario: Scenario, conditions: Sequence[Condition | None]) -> np.ndarray:
    """None always holds."""
    found, groups = np.zeros(len(conditions), _CONDITION), len(scenario.groups)
    found["above"], found["below"] = -np.inf, np.inf
    for record, condition in zip(found, conditions, strict=True):
        if condition:
            place = outcomes.place(condition.measure)
            record["outcome"] = counted = outcomes.counted_as(place)
            one_each = np.zeros((groups, groups, outcomes.COUNTED))
            one_each[..., counted] = np.eye(groups)
            row = ["all", *scenario.groups].index(condition.group or "all")
            weights = outcomes.derive(scenario, one_each, [place])[:, row, 0]
            record["weights"][:groups] = weights
            record["opening"] = weights @ _opening(scenario)[:, counted]
            for side, level in ("above", condition.above), ("below", condition.below):
                record[side] = record[side] if level is None else level
    return found


def _opening(scenario: Scenario) -> np.ndarray:
    """[group, outcome] Day 0 has no yesterday. It has the stated states, and no events so far."""
    people = per_group(scenario, "size")
    exposed, infectious, immune, _ = initial_shares(scenario).T * people
    found = np.zeros((len(people), outcomes.COUNTED))
    found[:, outcomes.SUSCEPTIBLE] = people - exposed - infectious - immune
    found[:, outcomes.EXPOSED], found[:, outcomes.INFECTIOUS] = exposed, infectious
    found[:, outcomes.BEDS] = [g.initial.in_hospital or 0 for g in scenario.groups.values()]
    return found


@inner
def holds(condition: Record, daily: np.ndarray, day: int) -> bool:
    """At the dawn of this day, by `daily` [day, group, counted outcome] in people."""
    measure = 0.0 if day else condition.opening
    for group in range(daily.shape[1] if day else 0):
        measure += condition.weights[group] * daily[day - 1, group, condition.outcome]
    return condition.above < measure < condition.below
