"""Giving doses to individuals, who may miss an appointment or never come back."""

import numpy as np

from abm import keyed_random, outcomes
from abm.agents.columns import ABSENT, DOSED, QUEUED, Columns, bisect
from abm.agents.queues import NOBODY, Queues, leave_queue, note, place_of, pop, push
from abm.agents.refusal import reluctance
from abm.agents.replicate import Replicate
from abm.compiled import compiled, inner
from abm.vaccination.booking import book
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
            push(queues, place, person)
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
    """Call the people that the policy books at one centre."""
    missed = replicate.behaviour.missed
    for booking in campaign.bookings[: book(campaign, centre, day)]:
        place, given = (centre, booking.group, booking.line, booking.cohort), 0
        for _ in range(int(booking.doses)):
            person = pop(queues, people, place)
            if (
                missed
                and keyed_random.uniform(replicate.key, person, keyed_random.MISSED, day) < missed
            ):
                people.flags[person] |= ABSENT
                note(queues.returning, day + replicate.behaviour.rebook_days, person)
                continue
            given += 1
            _give(replicate, people, campaign, queues, person, place, booking.vaccine, day)
        tally[
            day, booking.group, outcomes.FIRST_DOSES + campaign.claims.lines[booking.line].dose
        ] += given
        if given < booking.doses:  # their slots are lost, but their doses go back into stock
            enter_doses(campaign, centre, day, booking, given - booking.doses)
            campaign.waiting[place] -= booking.doses - given
            campaign.absent[place] += booking.doses - given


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
            for day in days[:-1]:
                people.dose_day[0, person], line = day, campaign.claims.then[line, vaccine]
                if len(people.vaccine):
                    people.vaccine[0, person] = vaccine
            place = centre, group, line, 0
            line = _give(replicate, people, campaign, queues, person, place, vaccine, days[-1])
            if line != NONE:
                join(campaign, (centre, group, line, campaign.day_zero + days[-1]), 1.0)


@inner
def _give(
    replicate: Replicate,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    person: int,
    place: Place,
    vaccine: int,
    day: int,
) -> int:
    """Record a dose, and put them in the line for their next one, which is returned."""
    centre, group, line, _ = place
    dose, then = campaign.claims.lines[line].dose, campaign.claims.then[line, vaccine]
    people.dose_day[dose, person] = day
    if len(people.vaccine):
        people.vaccine[dose, person] = vaccine
    people.flags[person] = people.flags[person] & ~QUEUED | DOSED | QUEUED * (then != NONE)
    if then != NONE:
        push(queues, (centre, group, then, campaign.day_zero + day), person)
        dropped = queues.dropped[group]
        if dropped[-1] > 0 and campaign.claims.lines[then].dose == SECOND:
            patience = keyed_random.uniform(replicate.key, person, keyed_random.DROPOUT, 0)
            if patience < dropped[-1]:
                note(queues.dropping_out, max(day + bisect(dropped, patience), 0), person)
    return then
