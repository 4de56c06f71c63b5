"""Giving doses to individuals, who may miss an appointment or never come back."""

import numpy as np

from abm import keyed_random
from abm.agents.columns import ABSENT, DOSED, QUEUED, Columns, bisect
from abm.agents.queues import NOBODY, Queues, leave_queue, note, place_of, pop, push, take_out
from abm.agents.refusal import reluctance
from abm.agents.replicate import Replicate
from abm.compiled import Record, compiled, inner, wide
from abm.scenario import outcomes
from abm.vaccination.booking import book, book_one, can_give, people_due
from abm.vaccination.campaign import Campaign, Place, enter_doses, join
from abm.vaccination.offers import NONE, SECOND
from abm.vaccination.protection import NEVER


@inner
def update_queues(
    replicate: Replicate, people: Columns, campaign: Campaign, queues: Queues, day: int
) -> None:
    """Today's drop-outs leave, and those rebooked for today go to the front."""
    person = queues.dropping_out.first[day]
    while person != NOBODY:
        if people.dose_day[SECOND, person] == NEVER:
            leave_queue(replicate, people, campaign, person)
        person = queues.dropping_out.behind[person]
    person = queues.returning.first[day]
    while person != NOBODY:
        people.flags[person] &= ~ABSENT
        if people.flags[person] & QUEUED:
            place = place_of(replicate, people, campaign, person)
            campaign.absent[place] -= 1
            campaign.waiting[place] += 1
            queues.called[0] = person
            push(queues, place, queues.called[:1])
        person = queues.returning.behind[person]


@inner
def vaccinate(
    replicate: Replicate,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    tally: np.ndarray,
    centre: int,
    day: int,
) -> None:
    """Meet the policy's claims at one centre: call those whom they name, and then book others."""
    turn, capacity, session = 0, campaign.schedule.capacity[day, centre], (centre, day)
    at, due = NOBODY, 0.0  # in the turn's list of names
    while turn < len(campaign.has_names):
        named = NOBODY
        if campaign.has_names[turn] and capacity >= 1:
            named, at, due = _book_named(
                replicate, people, campaign, queues, session, turn, at, due
            )
        if named == NOBODY:
            turn, booked, capacity = book(campaign, centre, day, turn, capacity)
            at = NOBODY
        else:
            booked, capacity = 1, capacity - 1
        for booking in campaign.bookings[:booked]:
            _call(replicate, people, campaign, queues, tally, session, booking, named)


@inner
def _book_named(
    replicate: Replicate,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    session: tuple[int, int],
    turn: int,
    at: int,
    due: float,
) -> tuple[int, int, float]:
    """The next on the turn's list who can have a dose, if any, from `at` or else from its start.

    Also gives the place after them, and how many people are still due.
    """
    (centre, day), claim = session, campaign.claims.claims[turn]
    span = queues.picks.spans[turn, centre]
    if at == NOBODY:
        at, due = span[0], 0.0
        for offer in range(claim.start, claim.stop):
            due += people_due(campaign, centre, claim, offer, day)
    for i in range(at, span[1] if due >= 1 and can_give(campaign, centre, turn, day) else at):
        person = wide(queues.picks.people[i])
        dose = campaign.claims.lines[campaign.claims.offers[claim.start].line].dose
        if not people.flags[person] & QUEUED or people.dose_day[dose, person] != NEVER:
            span[0] += i == span[0]  # they will not be called again
        elif not people.flags[person] & ABSENT:
            place = place_of(replicate, people, campaign, person)
            if book_one(campaign, claim, place, day):
                take_out(queues, place, person)
                return person, i + 1, due - 1
    return NOBODY, at, due


@inner
def _call(
    replicate: Replicate,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    tally: np.ndarray,
    session: tuple[int, int],
    booking: Record,
    named: int,
) -> None:
    """The person who is named for this booking or, if NOBODY is, the next people in its queue."""
    (centre, day), left, given = session, int(booking.doses), 0
    place = centre, booking.group, booking.line, booking.cohort
    while left > 0:
        called = queues.called[:left]
        if named == NOBODY:
            pop(replicate, people, queues, place, called)
        else:
            called[0] = named
        present = called[: _who_come(replicate, people, queues, called, day)]
        _give(replicate, people, campaign, queues, present, place, booking.vaccine, day)
        left, given = left - len(called), given + len(present)
    tally[day, booking.group, outcomes.FIRST_DOSES + campaign.claims.lines[booking.line].dose] += (
        given
    )
    if given < booking.doses:  # their slots are lost, but their doses go back into stock
        enter_doses(campaign, centre, day, booking, given - booking.doses)
        campaign.waiting[place] -= booking.doses - given
        campaign.absent[place] += booking.doses - given


@inner
def _who_come(
    replicate: Replicate, people: Columns, queues: Queues, called: np.ndarray, day: int
) -> int:
    """So many, who are moved to the start of `called`. The others are rebooked."""
    missed, count = replicate.behaviour.missed, 0
    if not missed:
        return len(called)
    for person in called:
        if keyed_random.uniform(replicate.key, wide(person), keyed_random.MISSED, day) < missed:
            people.flags[person] |= QUEUED | ABSENT
            note(queues.returning, day + replicate.behaviour.rebook_days, wide(person))
        else:
            called[count], count = person, count + 1
    return count


@compiled
def give_earlier_doses(
    replicate: Replicate,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    group: int,
    share: float,
    vaccine: int,
    days: np.ndarray,
) -> None:
    """To those of the most willing `share` who have none yet, whatever the policy is now."""
    starts = replicate.mixing.layout.starts[group]
    for centre in range(len(starts) - 1):
        for person in range(starts[centre], starts[centre + 1]):
            is_willing = reluctance(replicate.behaviour.reluctance, replicate.key, person) < share
            if people.flags[person] & DOSED or not is_willing:
                continue
            line = 0
            for dose in range(len(days)):
                campaign.covered[group, dose] += 1
            for day in days[:-1]:
                people.dose_day[0, person], line = day, campaign.claims.then[line, vaccine]
                if len(people.vaccine):
                    people.vaccine[0, person] = vaccine
            place = centre, group, line, 0
            queues.called[0], called = person, queues.called[:1]
            line = _give(replicate, people, campaign, queues, called, place, vaccine, days[-1])
            if line != NONE:
                join(campaign, (centre, group, line, campaign.day_zero + days[-1]), 1.0)


@inner
def _give(
    replicate: Replicate,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    present: np.ndarray,
    place: Place,
    vaccine: int,
    day: int,
) -> int:
    """Record their doses, and put them in the line for their next one, which is returned."""
    centre, group, line, _ = place
    dose, then = campaign.claims.lines[line].dose, campaign.claims.then[line, vaccine]
    days, flags = people.dose_day[dose], DOSED | QUEUED * (then != NONE)
    for person in present:
        days[person], people.flags[person] = day, people.flags[person] & ~QUEUED | flags
    if len(people.vaccine):
        for person in present:
            people.vaccine[dose, person] = vaccine
    if then != NONE:
        push(queues, (centre, group, then, campaign.day_zero + day), present)
        if campaign.claims.lines[then].dose == SECOND and queues.dropped[group, -1] > 0:
            for person in present:
                _foresee_dropout(replicate, queues, wide(person), group, day, 0)
    return then


@compiled
def foresee_dropouts(
    replicate: Replicate, people: Columns, campaign: Campaign, queues: Queues, today: int
) -> None:
    """Fill a new diary for all who wait for a second dose."""
    for person in range(len(people.flags)):
        if people.flags[person] & (DOSED | QUEUED) == DOSED | QUEUED:
            _, group, line, cohort = place_of(replicate, people, campaign, person)
            if campaign.claims.lines[line].dose == SECOND:
                _foresee_dropout(
                    replicate, queues, person, group, cohort - campaign.day_zero, today
                )


@inner
def _foresee_dropout(
    replicate: Replicate, queues: Queues, person: int, group: int, first_day: int, today: int
) -> None:
    dropped = queues.dropped[group]
    patience = keyed_random.uniform(replicate.key, person, keyed_random.DROPOUT, 0)
    if patience < dropped[-1]:
        note(queues.dropping_out, max(first_day + bisect(dropped, patience), today), person)
