"""The state of infection on day 0."""

import numpy as np

from abm import keyed_random
from abm.agents.cases import (
    ACTIVE,
    ADMITTED,
    STARTED_EXPOSED,
    STARTED_INFECTIOUS,
    Cases,
    enter_case,
    log_case,
    open_case,
)
from abm.agents.columns import INFECTED, PRIMED, RECOVERED, Columns, bisect
from abm.agents.replicate import Replicate
from abm.compiled import compiled
from abm.scenario import outcomes
from abm.trajectory import Tally

_EXPOSED, _INFECTIOUS, _IMMUNE, _PRIMED = range(4)  # as in `shares`


@compiled
def seed(
    replicate: Replicate,
    people: Columns,
    tally: Tally,
    cases: Cases,
    shares: np.ndarray,
    recovered_day: np.ndarray,
    admits: np.ndarray,
) -> None:
    """Pick each group's share for each state at random."""
    key = replicate.key
    for group, starts in enumerate(replicate.mixing.layout.starts):
        first, size = starts[0], starts[-1] - starts[0]
        tally.daily[0, group, outcomes.SUSCEPTIBLE] += size
        # Rounding at random keeps a share of less than one agent right on average.
        wanted = keyed_random.uniform(key, group, keyed_random.ROUNDING, 0)
        picked = draws = 0
        for state in range(shares.shape[1]):
            wanted += shares[group, state] * size
            while picked < min(int(wanted), size):
                person = first + int(
                    size * keyed_random.uniform(key, draws, keyed_random.INITIAL_STATE, group)
                )
                draws += 1
                if people.flags[person] & (INFECTED | RECOVERED | PRIMED):
                    continue
                picked += 1
                if state == _PRIMED:
                    people.flags[person] |= PRIMED
                elif state == _IMMUNE:
                    tally.daily[0, group, outcomes.SUSCEPTIBLE] -= 1
                    people.flags[person] |= RECOVERED if len(people.episodes) else INFECTED
                    if len(people.episodes):
                        people.recovered_day[person], people.episodes[person] = (
                            recovered_day[group],
                            1,
                        )
                else:
                    case = cases.active[cases.used[ACTIVE]]
                    cases.used[ACTIVE] += 1
                    u = keyed_random.uniform(key, person, keyed_random.INITIAL_VARIANT, 0)
                    case.person, case.variant = person, bisect(replicate.variants.shares[0], u)
                    case.infector = STARTED_EXPOSED if state == _EXPOSED else STARTED_INFECTIOUS
                    case.infected_at = 0
                    open_case(replicate, people, case, 0)
                    if not admits[group]:
                        case.course &= ~ADMITTED
                    enter_case(replicate, people, tally, case, 0)
                    log_case(cases, case)
