"""The mean field's people: real numbers of them, in cohorts that share a dose history."""

from typing import NamedTuple

import numpy as np

from abm import outcomes
from abm.compiled import inner
from abm.vaccination.booking import book
from abm.vaccination.campaign import Campaign
from abm.vaccination.claims import Uptake
from abm.vaccination.protection import NEVER
from abm.vaccination.stock import restock

HISTORY = np.dtype(
    [("group", np.int64), ("first_day", np.int64), ("second_day", np.int64), ("queue", np.int64)]
)
NO_QUEUE = -1

# Columns of `people`. The dying are followed so that they leave the right queue. From SUSCEPTIBLE
# on there may be several kinds of susceptible people.
LIVING, DYING_EXPOSED, DYING_INFECTIOUS, SUSCEPTIBLE = range(4)


class Cohorts(NamedTuple):
    used: np.ndarray  # [1]
    history: np.ndarray  # [cohort]
    people: np.ndarray  # [cohort, column]
    in_queue: np.ndarray  # [the campaign's cohort, group] the cohort here that waits there


def new_cohorts(
    campaign: Campaign,
    people: np.ndarray,
    willing: np.ndarray,
    one_dose: np.ndarray,
    given_on: np.ndarray,
) -> Cohorts:
    """Split each group into those without a dose and those with one.

    `people` [doses held, group, column] is each whole group, were it of one kind or the other.

    Refusers and drop-outs are at the same risk as the rest of their cohort, so they stay in it.
    They are only left out of the campaign's count of those who wait.
    """
    _, groups, queues = campaign.waiting.shape
    # Each day adds a group's first doses and, as the oldest are served first, about two seconds.
    room = groups * (2 + 3 * queues)
    cohorts = Cohorts(
        used=np.zeros(1, dtype=np.int64),
        history=np.zeros(room, dtype=HISTORY),
        people=np.zeros((room, people.shape[-1])),
        in_queue=np.zeros((queues, groups), dtype=np.int64),
    )
    for group, dosed in enumerate(one_dose):
        starts = [(1 - dosed, max(willing[group] - dosed, 0), NEVER, 0)]
        if dosed:
            starts.append((dosed, dosed, given_on[group], campaign.day_zero + given_on[group]))
        for held, (share, waiting, first_day, queue) in enumerate(starts):
            cohort = cohorts.in_queue[queue, group] = cohorts.used[0]
            cohorts.history[cohort] = group, first_day, NEVER, queue
            cohorts.people[cohort] = share * people[held, group]
            campaign.waiting[0, group, queue] = waiting * people[held, group, LIVING]
            cohorts.used[0] += 1
    return cohorts


@inner
def update_queues(
    cohorts: Cohorts, campaign: Campaign, uptake: Uptake, one_dose: np.ndarray, day: int
) -> None:
    """Today's drop-outs leave, and an announcement changes who is willing."""
    for group, dropped in enumerate(uptake.dropped):
        waiting, today, last = campaign.waiting[0, group], campaign.day_zero + day, len(dropped) - 1
        for cohort in range(1, today if dropped[last] > 0 else 0):
            yesterday = dropped[min(today - cohort - 1, last)] if day else 0.0
            if yesterday < 1:
                waiting[cohort] *= (1 - dropped[min(today - cohort, last)]) / (1 - yesterday)
        if day == uptake.announced_day:
            before, after = uptake.willing[group], uptake.willing[group] * uptake.factor[group]
            if one_dose[group] < before > after:
                waiting[0] *= max(after - one_dose[group], 0.0) / (before - one_dose[group])
            elif before < after and before < 1:
                refusers = cohorts.people[cohorts.in_queue[0, group], LIVING] - waiting[0]
                waiting[0] += refusers * (after - before) / (1 - before)


@inner
def vaccinate(cohorts: Cohorts, campaign: Campaign, daily: np.ndarray, day: int) -> None:
    """Move the people that the policy books, infected or not, into cohorts of today."""
    restock(campaign, day)
    known, today = cohorts.used[0], campaign.day_zero + day
    for booking in campaign.bookings[: book(campaign, 0, day)]:
        group, source = booking.group, cohorts.in_queue[booking.cohort, booking.group]
        if booking.cohort == 0:
            target = _cohort(cohorts, known, group, day, NEVER, today)
            cohorts.in_queue[today, group] = target
            daily[day, group, outcomes.FIRST_DOSES] += booking.doses
        else:
            first_day = booking.cohort - campaign.day_zero
            target = _cohort(cohorts, known, group, first_day, day, NO_QUEUE)
            daily[day, group, outcomes.SECOND_DOSES] += booking.doses
        share = booking.doses / max(cohorts.people[source, LIVING], booking.doses)
        for column in range(cohorts.people.shape[1]):
            moved = share * cohorts.people[source, column]
            cohorts.people[source, column] -= moved
            cohorts.people[target, column] += moved


@inner
def _cohort(
    cohorts: Cohorts, start: int, group: int, first_day: int, second_day: int, queue: int
) -> int:
    """Today's cohort with this history, which is new unless it is found from `start` on."""
    for cohort in range(start, cohorts.used[0]):
        if (
            cohorts.history[cohort].group == group
            and cohorts.history[cohort].first_day == first_day
        ):
            return cohort
    history = cohorts.history[cohorts.used[0]]
    history.group, history.queue = group, queue
    history.first_day, history.second_day = first_day, second_day
    cohorts.used[0] += 1
    return cohorts.used[0] - 1
