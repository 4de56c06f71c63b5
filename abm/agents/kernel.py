"""The day's loop."""

import numpy as np

from abm import outcomes
from abm.agents.cases import enter_case
from abm.agents.clinic import update_queues, vaccinate
from abm.agents.columns import DEAD, INFECTED, Columns
from abm.agents.queues import Queues, leave_queue
from abm.agents.replicate import Replicate
from abm.agents.transmission import BATCH, EXPOSURE, has_room, spread
from abm.compiled import compiled, inner, wide
from abm.vaccination.campaign import Campaign, close_books
from abm.vaccination.stock import redistribute, restock


@compiled
def run_days(
    replicate: Replicate,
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
    batch = np.empty(BATCH, dtype=EXPOSURE)
    for day in range(start, stop):
        update_queues(replicate, people, campaign, queues, day)
        restock(campaign, day)
        if campaign.schedule.redistribute and day % 7 == 0:
            redistribute(campaign, day, scratch)
        for centre in centres:
            vaccinate(replicate, people, campaign, queues, tally, centre, day)
        known = count
        while True:
            count = spread(replicate, people, cases, count, batch, day)
            if has_room(cases, count):
                break
            cases = _enlarged(cases)
        count = known + _enter_cases(replicate, people, tally, cases[known:count], day)
        count = _close_cases(replicate, people, campaign, cases[:count], day)
        for centre in centres:
            close_books(campaign, centre, day)
    return cases, count


@inner
def _enter_cases(
    replicate: Replicate, people: Columns, tally: np.ndarray, cases: np.ndarray, day: int
) -> int:
    """Keep the earliest of each person's new cases, and count those kept."""
    count = len(cases)
    for i in range(count - 1, -1, -1):  # the earliest was opened last
        if people.flags[cases[i].person] & INFECTED:
            count -= 1
            cases[i] = cases[count]
        else:
            enter_case(replicate, people, tally, cases[i], day)
            tally[day, replicate.mixing.layout.group[cases[i].person], outcomes.INFECTIONS] += 1
    return count


@inner
def _close_cases(
    replicate: Replicate, people: Columns, campaign: Campaign, cases: np.ndarray, day: int
) -> int:
    """Drop the cases that ended today, and count those left."""
    count = len(cases)
    for i in range(count - 1, -1, -1):
        if cases[i].end < day + 1:
            if cases[i].fatal:
                people.flags[cases[i].person] |= DEAD
                leave_queue(replicate, people, campaign, wide(cases[i].person))
            count -= 1
            cases[i] = cases[count]
    return count


@compiled
def _enlarged(cases: np.ndarray) -> np.ndarray:
    more = np.empty(len(cases) * 3 // 2, dtype=cases.dtype)
    for i in range(len(cases)):
        more[i] = cases[i]
    return more
