"""The state of infection on day 0."""

import numpy as np

from abm import keyed_random, outcomes
from abm.agents.cases import enter_case, open_case
from abm.agents.columns import (
    INFECTED,
    PRIMED,
    STARTED_EXPOSED,
    STARTED_IMMUNE,
    STARTED_INFECTIOUS,
    Columns,
)
from abm.agents.replicate import Replicate
from abm.compiled import compiled

_STARTED_PRIMED = 0
_STATES = (STARTED_EXPOSED, STARTED_INFECTIOUS, STARTED_IMMUNE, _STARTED_PRIMED)  # as in `shares`


@compiled
def seed(
    replicate: Replicate, people: Columns, tally: np.ndarray, cases: np.ndarray, shares: np.ndarray
) -> int:
    """Pick each group's share for each state at random, and count the cases opened."""
    count = 0
    for group, starts in enumerate(replicate.mixing.layout.starts):
        first, size = starts[0], starts[-1] - starts[0]
        tally[0, group, outcomes.SUSCEPTIBLE] += size
        # Rounding at random keeps a share of less than one agent right on average.
        wanted = keyed_random.uniform(replicate.key, group, keyed_random.ROUNDING, 0)
        picked = draws = 0
        for i, state in enumerate(_STATES):
            wanted += shares[group, i] * size
            while picked < min(int(wanted), size):
                person = first + int(
                    size
                    * keyed_random.uniform(replicate.key, draws, keyed_random.INITIAL_STATE, group)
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
                    tally[0, group, outcomes.SUSCEPTIBLE] -= 1
                else:
                    people.infected_at[person], people.infector[person] = 0, state
                    strain = keyed_random.uniform(
                        replicate.key, person, keyed_random.INITIAL_STRAIN, 0
                    )
                    cases[count].person = person
                    cases[count].strain = strain < replicate.protection.variant_share[0]
                    open_case(replicate, people, cases[count], 0)
                    enter_case(replicate, people, tally, cases[count], 0)
                    count += 1
    return count
