"""People, as columns.

They are numbered group by group and, within a group, centre by centre.
"""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner, wide
from abm.scenario import Scenario
from abm.scenario.study import agents_by_group, has_boosters
from abm.vaccination.protection import NEVER, History

# Bits of `flags`. Most contacts are settled by this one byte, which stays in the CPU's cache.
# FRESH stands in for INFECTED until the day ends, while an earlier exposure may yet turn up.
# INFECTED lasts for good, unless people can be reinfected: then it gives way to RECOVERED.
INFECTED, DOSED, RECOVERED, FRESH, DEAD, QUEUED, PRIMED, ABSENT = (1 << bit for bit in range(8))


class Layout(NamedTuple):
    starts: np.ndarray  # [group, centre] the block's first person; a last column ends the group
    ends: np.ndarray  # [group] the same as that column


class Columns(NamedTuple):
    """Those that a scenario does not need are empty."""

    flags: np.ndarray
    dose_day: np.ndarray  # [dose, person]
    vaccine: np.ndarray  # [dose, person]
    recovered_day: np.ndarray  # holds a value only where RECOVERED is set
    episodes: np.ndarray  # the infections that they have recovered from


def layout_of(scenario: Scenario) -> Layout:
    counts = agents_by_group(scenario)
    ends = np.concatenate([[0], np.cumsum(counts)])
    # Sharing out the running total keeps the catchments even, however small the groups are.
    blocks = np.diff(_share_out(ends, scenario.centres.catchments()), axis=0)
    starts = np.cumsum(np.column_stack([ends[:-1], blocks]), axis=1).astype(np.int64)
    return Layout(starts, starts[:, -1].copy())


def groups_of(layout: Layout, people: np.ndarray) -> np.ndarray:
    return np.searchsorted(layout.ends, people, "right")


def _share_out(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Whole shares [total, weight] of whole totals. No share falls as the total rises."""
    if len(weights) == 1:
        return totals[:, None]
    half = len(weights) // 2
    left = np.floor(totals * (weights[:half].sum() / weights.sum()) + 0.5)
    return np.hstack([_share_out(left, weights[:half]), _share_out(totals - left, weights[half:])])


def new_columns(scenario: Scenario, agents: int) -> Columns:
    doses, recovering = 2 + has_boosters(scenario), agents if scenario.immunity else 0
    return Columns(
        flags=np.zeros(agents, dtype=np.uint8),
        dose_day=np.full((doses, agents), NEVER, dtype=np.int16),
        vaccine=np.zeros((3 * (len(scenario.vaccines) > 1), agents), dtype=np.uint8),
        recovered_day=np.empty(recovering, dtype=np.int16),
        episodes=np.zeros(recovering, dtype=np.uint16),
    )


@inner
def bisect(rising: np.ndarray, value: float) -> int:
    """The index of the first entry above the value, or else the last index."""
    low, size = 0, len(rising)
    while size > 1:  # with no branch on the value, which would be mispredicted
        half = size >> 1
        low += half * (rising[low + half - 1] <= value)
        size -= half
    return low


@inner
def group_of(layout: Layout, person: int) -> int:
    return bisect(layout.ends, person)


@inner
def centre_of(layout: Layout, person: int) -> int:
    return bisect(layout.starts[group_of(layout, person)], person) - 1


@inner
def history_of(layout: Layout, people: Columns, person: int) -> History:
    days, vaccines = people.dose_day, people.vaccine
    booster_day = wide(days[2, person]) if len(days) > 2 else wide(NEVER)
    first = second = booster = 0
    if len(vaccines):
        first, second, booster = (
            wide(vaccines[0, person]),
            wide(vaccines[1, person]),
            wide(vaccines[2, person]),
        )
    return History(
        group_of(layout, person),
        wide(days[0, person]),
        wide(days[1, person]),
        booster_day,
        first,
        second,
        booster,
    )
