"""The people behind the campaign's counts: who is next at each centre."""

from typing import NamedTuple

import numpy as np

from abm.agents.columns import ABSENT, DEAD, DOSED, QUEUED, Columns, centre_of, history_of
from abm.agents.refusal import reluctance
from abm.agents.replicate import Replicate
from abm.compiled import compiled, inner
from abm.vaccination.campaign import Campaign, Place
from abm.vaccination.protection import NEVER

NOBODY = -1


class Diary(NamedTuple):
    """A linked list of people for each day."""

    first: np.ndarray  # [day]
    behind: np.ndarray  # [person]


class Queues(NamedTuple):
    """A linked list for each count in `campaign.waiting`. Leavers are skipped when called."""

    head: np.ndarray  # [place]
    behind: np.ndarray  # [person]
    dropped: np.ndarray  # [group, days since the first dose] share
    dropping_out: Diary
    returning: Diary  # after a missed appointment


def new_queues(campaign: Campaign, agents: int, dropped: np.ndarray) -> Queues:
    def diary(is_used: bool) -> Diary:
        first = np.full(len(campaign.ledger), NOBODY, np.int32)
        return Diary(first, np.empty(agents if is_used else 0, np.int32))

    head, behind = np.zeros(campaign.waiting.shape, np.int32), np.empty(agents, np.int32)
    return Queues(
        head, behind, dropped, diary(bool(dropped.any())), diary(campaign.absent.size > 0)
    )


@compiled
def enlist(
    replicate: Replicate, people: Columns, campaign: Campaign, queues: Queues, willing: np.ndarray
) -> None:
    """Form the queues for a first dose afresh, from the willing share of each group."""
    starts = replicate.mixing.layout.starts
    for group in range(len(starts)):
        for centre in range(starts.shape[1] - 1):
            head = present = absent = 0
            for person in range(starts[group, centre + 1] - 1, starts[group, centre] - 1, -1):
                flags = people.flags[person]
                if not flags & (DOSED | DEAD):
                    joins = (
                        reluctance(replicate.behaviour.reluctance, replicate.key, person)
                        < willing[group]
                    )
                    people.flags[person] = flags & ~QUEUED | QUEUED * joins
                    if flags & ABSENT:
                        absent += joins
                    else:
                        queues.behind[person] = head
                        head = person if joins else head
                        present += joins
            queues.head[centre, group, 0, 0], campaign.waiting[centre, group, 0, 0] = head, present
            if campaign.absent.size:
                campaign.absent[centre, group, 0, 0] = absent


@inner
def place_of(replicate: Replicate, people: Columns, campaign: Campaign, person: int) -> Place:
    """Where a person who is in a queue waits."""
    layout, line, cohort = replicate.mixing.layout, 0, 0
    had = history_of(layout, people, person)
    for day, vaccine in (had.first_day, had.first_vaccine), (had.second_day, had.second_vaccine):
        if day < NEVER:
            line, cohort = campaign.claims.then[line, vaccine], campaign.day_zero + day
    return centre_of(layout, person), had.group, line, cohort


@inner
def push(queues: Queues, place: Place, person: int) -> None:
    queues.behind[person], queues.head[place] = queues.head[place], person


@inner
def pop(queues: Queues, people: Columns, place: Place) -> int:
    person = queues.head[place]
    while not people.flags[person] & QUEUED:
        person = queues.behind[person]
    queues.head[place] = queues.behind[person]
    return person


@inner
def leave_queue(replicate: Replicate, people: Columns, campaign: Campaign, person: int) -> None:
    if people.flags[person] & QUEUED:
        people.flags[person] &= ~QUEUED
        counts = campaign.absent if people.flags[person] & ABSENT else campaign.waiting
        counts[place_of(replicate, people, campaign, person)] -= 1


@inner
def note(diary: Diary, day: int, person: int) -> None:
    if day < len(diary.first):
        diary.behind[person], diary.first[day] = diary.first[day], person
