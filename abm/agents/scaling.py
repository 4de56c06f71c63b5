"""From the tally of agents to each day's outcomes in people."""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.scenario import outcomes
from abm.trajectory import MOST_DOSES

_IS_STATE = np.isin(range(outcomes.COUNTED), outcomes.STATES)


class Scaled(NamedTuple):
    daily: np.ndarray  # [day, group, outcome] people; it starts with the backlog
    so_far: np.ndarray  # [group, outcome] agents
    people_per_agent: np.ndarray  # [group]
    doses_per_dose: float
    most_doses: np.ndarray  # [group, dose] the people who did not hold it on day 0


@inner
def scale_up(scaled: Scaled, tally: np.ndarray, day: int) -> None:
    """Doses are scaled up as they were scaled down, but a group has no more than its people."""
    so_far, people, doses = scaled.so_far, scaled.people_per_agent, scaled.doses_per_dose
    for group in range(len(people)):
        for outcome in range(outcomes.COUNTED):
            before, dose = so_far[group, outcome], outcome - outcomes.FIRST_DOSES
            so_far[group, outcome] = after = before + tally[day, group, outcome]
            if 0 <= dose < MOST_DOSES:
                limit = scaled.most_doses[group, dose]
                today = min(after * doses, limit) - min(before * doses, limit)
            else:
                today = people[group] * (after if _IS_STATE[outcome] else after - before)
            scaled.daily[day, group, outcome] += today
