"""The people behind the campaign's counts: who is next at each centre."""

from typing import NamedTuple

import numpy as np

from abm import keyed_random
from abm.agents.columns import ABSENT, DEAD, DOSED, QUEUED, Columns, centre_of, history_of
from abm.agents.refusal import reluctance
from abm.agents.replicate import Replicate
from abm.compiled import Record, compiled, inner, prefetch, quotient, wide
from abm.vaccination.campaign import Campaign, Place
from abm.vaccination.protection import NEVER

NOBODY, UNLISTED = -1, -2
_CALLED = 256
_ORDER = np.dtype(
    [(name, np.int64) for name in ("run_length", "runs_called", "next", "stop", "upcoming")]
)


class Diary(NamedTuple):
    """A linked list of people for each day."""

    first: np.ndarray  # [day]
    behind: np.ndarray  # [person]


class Picks(NamedTuple):
    """The people whom each turn of the policy calls by name, in order."""

    people: np.ndarray
    spans: np.ndarray  # [turn, centre, start or stop] in `people`


class Queues(NamedTuple):
    """A linked list for each count in `campaign.waiting`. Leavers are skipped when called.

    The list for a first dose holds only those who were rebooked. The rest follow in a keyed order.
    """

    head: np.ndarray  # [place]
    behind: np.ndarray  # [person]
    ahead: np.ndarray  # [person] empty until someone can be taken out of the middle of a list
    order: np.ndarray  # [centre, group] how far that has been gone through
    picks: Picks
    dropped: np.ndarray  # [group, days since the first dose] share
    dropping_out: Diary
    returning: Diary  # after a missed appointment
    called: np.ndarray  # room for the people who go through the clinic together


def new_diary(days: int, agents: int) -> Diary:
    return Diary(np.full(days, NOBODY, np.int32), np.empty(agents, np.int32))


def new_queues(
    campaign: Campaign, blocks: np.ndarray, are_named: bool, picks: Picks, dropped: np.ndarray
) -> Queues:
    """`blocks` [group, centre] are the agents.

    Unless people `are_named` by a user's graph, their numbers say nothing about them. A long queue
    then keeps short runs of numbers together, which lie together in memory.
    """
    days, places, agents = len(campaign.ledger), campaign.waiting.shape, blocks.sum()
    order = np.zeros(places[:2], _ORDER)
    order["run_length"] = 1 if are_named else (blocks.T // 1024).clip(1, 64)
    return Queues(
        np.full(places, NOBODY, np.int32),
        np.empty(agents, np.int32),
        np.empty(0, np.int32),
        order,
        picks,
        dropped,
        new_diary(days, agents * bool(dropped.any())),
        new_diary(days, agents * bool(campaign.absent.size)),
        np.empty(_CALLED, np.int32),
    )


def with_picks(queues: Queues, picks: Picks) -> Queues:
    ahead = queues.ahead
    if len(picks.people) and not len(ahead):
        _link_back(
            queues.head.ravel(), queues.behind, ahead := np.full_like(queues.behind, UNLISTED)
        )
    return queues._replace(picks=picks, ahead=ahead)


@compiled
def _link_back(heads: np.ndarray, behind: np.ndarray, ahead: np.ndarray) -> None:
    for head in heads:
        before, person = NOBODY, head
        while person != NOBODY:
            ahead[person], before, person = before, person, behind[person]


def enlist(
    replicate: Replicate, people: Columns, campaign: Campaign, queues: Queues, willing: np.ndarray
) -> None:
    """Form the queues for a first dose afresh, from the willing share of each group."""
    starts, clustered = replicate.mixing.layout.starts, replicate.behaviour.reluctance
    present, absent = _ask(people.flags, starts, clustered, replicate.key, willing)
    campaign.waiting[:, :, 0, 0], campaign.absent[:, :, 0, :1] = present, absent[..., None]
    queues.order[["runs_called", "next", "stop"]] = 0


@compiled
def _ask(
    everyone: np.ndarray, starts: np.ndarray, clustered: np.ndarray, key: int, willing: np.ndarray
) -> np.ndarray:
    """Set who is QUEUED, and count them [present or absent, centre, group]."""
    counts = np.empty((2, starts.shape[1] - 1, len(starts)))
    for group, share in enumerate(willing):
        for centre in range(starts.shape[1] - 1):
            first, present, absent = starts[group, centre], 0, 0
            flags = everyone[first : starts[group, centre + 1]]
            for place in range(len(flags)):  # without branches, it takes many people at a time
                is_asked = flags[place] & (DOSED | DEAD) == 0
                joins = is_asked & (reluctance(clustered, key, first + place) < share)
                flags[place] = flags[place] & ~(QUEUED * is_asked) | QUEUED * joins
                present += joins & (flags[place] & ABSENT == 0)
                absent += joins & (flags[place] & ABSENT > 0)
            counts[0, centre, group], counts[1, centre, group] = present, absent
    return counts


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
def push(queues: Queues, place: Place, joining: np.ndarray) -> None:
    """Each in turn goes to the front."""
    follower = queues.head[place]
    for person in joining:
        queues.behind[person] = follower
        if len(queues.ahead):
            queues.ahead[person] = NOBODY
            if follower != NOBODY:
                queues.ahead[follower] = person
        follower = person
    queues.head[place] = follower


@inner
def take_out(queues: Queues, place: Place, person: int) -> None:
    """Of their list, if they are in one. It needs `ahead`."""
    leader, follower = queues.ahead[person], queues.behind[person]
    if leader == UNLISTED:
        return
    if leader == NOBODY:
        queues.head[place] = follower
    else:
        queues.behind[leader] = follower
    queues.ahead[person] = UNLISTED
    if follower != NOBODY:
        queues.ahead[follower] = leader


@inner
def pop(
    replicate: Replicate, people: Columns, queues: Queues, place: Place, called: np.ndarray
) -> None:
    """Fill `called` with the next people who still wait in this place. There must be enough."""
    person, count = wide(queues.head[place]), 0
    while person != NOBODY and count < len(called):
        if people.flags[person] & QUEUED:
            people.flags[person] &= ~QUEUED  # or the keyed order could come to them as well
            called[count], count = person, count + 1
        if len(queues.ahead):
            queues.ahead[person] = UNLISTED
        prefetch(queues.behind, person - 16)  # the lists hold runs of numbers, from the highest
        prefetch(queues.behind, person - 32)
        person = wide(queues.behind[person])
    queues.head[place] = person
    if len(queues.ahead) and person != NOBODY:
        queues.ahead[person] = NOBODY
    order = queues.order[place[0], place[1]]
    while count < len(called):
        if order.next == order.stop:
            _start_run(replicate, people, queues, order, place[0], place[1])
        stop = min(order.stop, order.next + len(called) - count)
        for person in range(order.next, stop):
            called[count] = person
            count += people.flags[person] & (QUEUED | DOSED | ABSENT) == QUEUED
        order.next = stop


@inner
def _start_run(
    replicate: Replicate, people: Columns, queues: Queues, order: Record, centre: int, group: int
) -> None:
    """It also finds the run after it, whose people are then in the cache when they are called."""
    starts, length = replicate.mixing.layout.starts, order.run_length
    first, end = starts[group, centre], starts[group, centre + 1]
    key = keyed_random.subkey(replicate.key, first, keyed_random.QUEUE)
    runs = quotient(end - first - 1, length) + 1
    for number in range(order.runs_called + (order.runs_called > 0), order.runs_called + 2):
        run = keyed_random.permuted(key, min(number, runs - 1), runs, keyed_random.side_for(runs))
        order.next, order.upcoming = order.upcoming, first + run * length
    order.stop, order.runs_called = min(order.next + length, end), order.runs_called + 1
    prefetch(people.flags, order.upcoming)
    prefetch(people.dose_day[0], order.upcoming)
    prefetch(queues.behind, order.upcoming)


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
