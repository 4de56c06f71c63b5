"""People, as columns.

They are numbered group by group and, within a group, centre by centre. Each such block is
vaccinated in that order, which is as good as random, since nothing else depends on the numbering.
"""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner, wide
from abm.scenario import Scenario
from abm.scenario.study import agents_by_group
from abm.vaccination.protection import NEVER, Efficacies, Protection, efficacies

# Bits of `flags`. Most contacts are settled by this one byte, which stays in the CPU's cache.
# FRESH stands in for INFECTED until the day ends, while an earlier exposure may yet turn up.
INFECTED, DOSED, SYMPTOMATIC, FRESH, DEAD, QUEUED, PRIMED, ABSENT = (1 << bit for bit in range(8))

# Values of `infector` that are not a person.
OUTSIDE, STARTED_EXPOSED, STARTED_INFECTIOUS, STARTED_IMMUNE = -1, -2, -3, -4


class Layout(NamedTuple):
    starts: np.ndarray  # [group, centre] the block's first person; a last column ends the group
    group: np.ndarray  # [person]


class Columns(NamedTuple):
    flags: np.ndarray
    first_dose_day: np.ndarray
    second_dose_day: np.ndarray
    infected_at: np.ndarray  # this and `infector` hold a value only where INFECTED is set
    infector: np.ndarray


def layout_of(scenario: Scenario) -> Layout:
    counts = agents_by_group(scenario)
    ends = np.concatenate([[0], np.cumsum(counts)])
    # Sharing out the running total keeps the catchments even, however small the groups are.
    blocks = np.diff(_share_out(ends, scenario.centres.catchments()), axis=0)
    starts = np.cumsum(np.column_stack([ends[:-1], blocks]), axis=1).astype(np.int64)
    return Layout(starts, np.repeat(np.arange(len(counts), dtype=np.uint8), counts))


def _share_out(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Whole shares [total, weight] of whole totals. No share falls as the total rises."""
    if len(weights) == 1:
        return totals[:, None]
    half = len(weights) // 2
    left = np.floor(totals * (weights[:half].sum() / weights.sum()) + 0.5)
    return np.hstack([_share_out(left, weights[:half]), _share_out(totals - left, weights[half:])])


def new_columns(agents: int) -> Columns:
    return Columns(
        flags=np.zeros(agents, dtype=np.uint8),
        first_dose_day=np.full(agents, NEVER, dtype=np.int16),
        second_dose_day=np.full(agents, NEVER, dtype=np.int16),
        infected_at=np.empty(agents, dtype=np.float32),
        infector=np.empty(agents, dtype=np.int32),
    )


@inner
def bisect(rising: np.ndarray, value: float) -> int:
    """The index of the first entry above the value, or else the last index."""
    low, high = 0, len(rising) - 1
    while low < high:
        middle = (low + high) // 2
        if rising[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low


@inner
def group_of(layout: Layout, person: int) -> int:
    return wide(layout.group[person])


@inner
def centre_of(layout: Layout, person: int) -> int:
    return bisect(layout.starts[layout.group[person]], person) - 1


@inner
def efficacies_of(
    protection: Protection, people: Columns, person: int, strain: int, day: int
) -> Efficacies:
    flags = people.flags[person]
    if not flags & DOSED:
        return 0.0, 0.0, 0.0, 0.0
    first, second = people.first_dose_day[person], people.second_dose_day[person]
    return efficacies(protection, strain, first, second, flags & PRIMED > 0, day)
