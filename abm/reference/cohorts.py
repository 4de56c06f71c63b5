"""The mean field's people: real numbers of them, in cohorts that share a dose history."""

from typing import NamedTuple

import numpy as np

from abm import runs
from abm.compiled import inner
from abm.vaccination.campaign import Campaign, book
from abm.vaccination.protection import NEVER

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
    """Split `people` [group, column] into those with a dose, the willing and the rest."""
    _, queues, groups = campaign.waiting.shape
    # Each day adds a group's first doses and, as the oldest are served first, about two seconds.
    room = groups * (3 + 3 * queues)
    cohorts = Cohorts(
        used=np.zeros(1, dtype=np.int64),
        history=np.zeros(room, dtype=HISTORY),
        people=np.zeros((room, people.shape[1])),
        in_queue=np.zeros((queues, groups), dtype=np.int64),
    )
    for group in range(groups):
        keen = max(willing[group], one_dose[group])
        for share, first_day, queue in (
            (one_dose[group], given_on[group], campaign.day_zero + given_on[group]),
            (keen - one_dose[group], NEVER, 0),
            (1 - keen, NEVER, NO_QUEUE),
        ):
            if share > 0:
                cohort = cohorts.used[0]
                cohorts.history[cohort] = group, first_day, NEVER, queue
                cohorts.people[cohort] = share * people[group]
                cohorts.used[0] += 1
                if queue != NO_QUEUE:
                    cohorts.in_queue[queue, group] = cohort
                    campaign.waiting[0, queue, group] = cohorts.people[cohort, LIVING]
    return cohorts


@inner
def vaccinate(cohorts: Cohorts, campaign: Campaign, daily: np.ndarray, day: int) -> None:
    """Move the people that the policy books, infected or not, into cohorts of today."""
    known, today = cohorts.used[0], campaign.day_zero + day
    for booking in campaign.bookings[: book(campaign, 0, day)]:
        group, source = booking.group, cohorts.in_queue[booking.cohort, booking.group]
        if booking.cohort == 0:
            target = _cohort(cohorts, known, group, day, NEVER, today)
            cohorts.in_queue[today, group] = target
            daily[day, group, runs.FIRST_DOSES] += booking.doses
        else:
            first_day = booking.cohort - campaign.day_zero
            target = _cohort(cohorts, known, group, first_day, day, NO_QUEUE)
            daily[day, group, runs.SECOND_DOSES] += booking.doses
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
