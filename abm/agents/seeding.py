"""The state of infection on day 0."""

import numpy as np

from abm import luck, runs
from abm.agents.cases import enter_case, open_case
from abm.agents.columns import (
    INFECTED,
    PRIMED,
    STARTED_EXPOSED,
    STARTED_IMMUNE,
    STARTED_INFECTIOUS,
    Columns,
)
from abm.agents.world import World
from abm.compiled import compiled

_STARTED_PRIMED = 0
_STATES = (STARTED_EXPOSED, STARTED_INFECTIOUS, STARTED_IMMUNE, _STARTED_PRIMED)  # as in `shares`


@compiled
def seed(
    world: World, people: Columns, tally: np.ndarray, cases: np.ndarray, shares: np.ndarray
) -> int:
    """Pick each group's share for each state at random, and count the cases opened."""
    count = 0
    for group, starts in enumerate(world.mixing.layout.starts):
        first, size = starts[0], starts[-1] - starts[0]
        tally[0, group, runs.SUSCEPTIBLE] += size
        # Rounding at random keeps a share of less than one agent right on average.
        wanted = luck.uniform(world.key, group, luck.ROUNDING, 0)
        picked = draws = 0
        for i, state in enumerate(_STATES):
            wanted += shares[group, i] * size
            while picked < min(int(wanted), size):
                person = first + int(
                    size * luck.uniform(world.key, draws, luck.INITIAL_STATE, group)
                )
                draws += 1
                if people.flags[person] & (INFECTED | PRIMED):
                    continue
                picked += 1
                if state == _STARTED_PRIMED:
                    people.flags[person] |= PRIMED
                elif state == STARTED_IMMUNE:
                    people.flags[person] |= INFECTED
                    people.infector[person] = state
                    tally[0, group, runs.SUSCEPTIBLE] -= 1
                else:
                    people.infected_at[person], people.infector[person] = 0, state
                    strain = luck.uniform(world.key, person, luck.INITIAL_STRAIN, 0)
                    cases[count].person = person
                    cases[count].strain = strain < world.protection.variant_share[0]
                    open_case(world, people, cases[count], 0)
                    enter_case(world, people, tally, cases[count], 0)
                    count += 1
    return count
