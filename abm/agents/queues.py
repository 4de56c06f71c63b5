"""The people behind the campaign's counts: who is next at each centre."""

from typing import NamedTuple

import numpy as np

from abm import luck, runs
from abm.agents.columns import DEAD, DOSED, QUEUED, Columns, centre_of
from abm.agents.world import World
from abm.compiled import compiled, inner
from abm.vaccination.campaign import Campaign, book


class Queues(NamedTuple):
    """A linked list for each count in `campaign.waiting`. Leavers are skipped when called."""

    head: np.ndarray  # [centre, cohort, group]
    behind: np.ndarray  # [person]


def new_queues(campaign: Campaign, agents: int) -> Queues:
    return Queues(np.zeros(campaign.waiting.shape, np.int32), np.empty(agents, np.int32))


@inner
def reluctance(key: int, person: int) -> float:
    """A person is willing while their group's willing share is above this.

    It steps by the golden ratio, so every run of people holds almost exactly that share.
    """
    value = luck.uniform(key, 0, luck.WILLINGNESS, 0) + person * luck.GOLDEN
    return value - np.floor(value)


@compiled
def enlist(
    world: World, people: Columns, campaign: Campaign, queues: Queues, willing: np.ndarray
) -> None:
    """Form the queues for a first dose, from the willing share of each group."""
    starts = world.mixing.layout.starts
    for group in range(len(starts)):
        for centre in range(starts.shape[1] - 1):
            head, count = 0, 0
            for person in range(starts[group, centre + 1] - 1, starts[group, centre] - 1, -1):
                flags = people.flags[person]
                if not flags & (DOSED | DEAD):
                    joins = reluctance(world.key, person) < willing[group]
                    people.flags[person] = flags & ~QUEUED | QUEUED * joins
                    queues.behind[person] = head
                    head = person if joins else head
                    count += joins
            queues.head[centre, 0, group], campaign.waiting[centre, 0, group] = head, count


@inner
def vaccinate(
    people: Columns, campaign: Campaign, queues: Queues, tally: np.ndarray, centre: int, day: int
) -> None:
    """Give the doses that the policy books at one centre."""
    head = queues.head[centre]
    for booking in campaign.bookings[: book(campaign, centre, day)]:
        cohort, group = booking.cohort, booking.group
        for _ in range(int(booking.doses)):
            person = head[cohort, group]
            while not people.flags[person] & QUEUED:
                person = queues.behind[person]
            head[cohort, group] = queues.behind[person]
            if cohort == 0:
                people.first_dose_day[person] = day
                people.flags[person] |= DOSED
                queues.behind[person], head[day + 1, group] = head[day + 1, group], person
            else:
                people.second_dose_day[person] = day
                people.flags[person] &= ~QUEUED
        tally[day, group, runs.SECOND_DOSES if cohort else runs.FIRST_DOSES] += booking.doses


@inner
def leave_queue(world: World, people: Columns, campaign: Campaign, person: int) -> None:
    if people.flags[person] & QUEUED:
        people.flags[person] &= ~QUEUED
        cohort = people.first_dose_day[person] + 1 if people.flags[person] & DOSED else 0
        layout = world.mixing.layout
        campaign.waiting[centre_of(layout, person), cohort, layout.group[person]] -= 1
