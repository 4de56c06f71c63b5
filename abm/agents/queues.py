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


@compiled
def give_earlier_doses(
    world: World,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    shares: np.ndarray,
    days: np.ndarray,
) -> None:
    """The first doses from before day 0 went to the most willing, whatever the policy is now."""
    for group, starts in enumerate(world.mixing.layout.starts):
        for centre in range(len(starts) - 1 if shares[group] else 0):
            for person in range(starts[centre], starts[centre + 1]):
                if reluctance(world.key, person) < shares[group]:
                    _give_first(people, campaign, queues, person, centre, group, days[group])
                    campaign.waiting[centre, campaign.day_zero + days[group], group] += 1


@inner
def _give_first(
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    person: int,
    centre: int,
    group: int,
    day: int,
) -> None:
    people.first_dose_day[person] = day
    people.flags[person] |= DOSED | QUEUED
    head = queues.head[centre, campaign.day_zero + day]
    queues.behind[person], head[group] = head[group], person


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
                _give_first(people, campaign, queues, person, centre, group, day)
            else:
                people.second_dose_day[person] = day
                people.flags[person] &= ~QUEUED
        tally[day, group, runs.SECOND_DOSES if cohort else runs.FIRST_DOSES] += booking.doses


@inner
def leave_queue(world: World, people: Columns, campaign: Campaign, person: int) -> None:
    if people.flags[person] & QUEUED:
        people.flags[person] &= ~QUEUED
        cohort = 0
        if people.flags[person] & DOSED:
            cohort = campaign.day_zero + people.first_dose_day[person]
        layout = world.mixing.layout
        campaign.waiting[centre_of(layout, person), cohort, layout.group[person]] -= 1
