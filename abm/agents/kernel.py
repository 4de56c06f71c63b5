"""The day's loop."""

import numpy as np

from abm.agents.clinic import update_queues, vaccinate
from abm.agents.columns import DEAD, Columns
from abm.agents.queues import Queues, leave_queue
from abm.agents.transmission import spread
from abm.agents.world import World
from abm.compiled import compiled, inner
from abm.vaccination.campaign import Campaign, close_books
from abm.vaccination.stock import redistribute, restock


@compiled
def run_days(
    world: World,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    tally: np.ndarray,
    cases: np.ndarray,
    count: int,
    start: int,
    stop: int,
) -> tuple[np.ndarray, int]:
    """Returns the cases, which may have moved to a larger array, and their count."""
    centres, scratch = range(len(campaign.on_hand)), np.empty(len(campaign.on_hand))
    for day in range(start, stop):
        update_queues(world, people, campaign, queues, day)
        restock(campaign, day)
        if campaign.schedule.redistribute and day % 7 == 0:
            redistribute(campaign, day, scratch)
        for centre in centres:
            vaccinate(world, people, campaign, queues, tally, centre, day)
        cases, count = spread(world, people, tally, cases, count, day)
        count = _close_cases(world, people, campaign, cases[:count], day)
        for centre in centres:
            close_books(campaign, centre, day)
    return cases, count


@inner
def _close_cases(
    world: World, people: Columns, campaign: Campaign, cases: np.ndarray, day: int
) -> int:
    """Drop the cases that ended today, and count those left."""
    count = len(cases)
    for i in range(count - 1, -1, -1):
        if cases[i].end < day + 1:
            if cases[i].fatal:
                people.flags[cases[i].person] |= DEAD
                leave_queue(world, people, campaign, cases[i].person)
            count -= 1
            cases[i] = cases[count]
    return count
