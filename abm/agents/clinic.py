"""Giving doses to individuals, who may miss an appointment or never come back."""

import numpy as np

from abm import keyed_random, outcomes
from abm.agents.columns import ABSENT, DOSED, QUEUED, Columns, bisect, group_of
from abm.agents.queues import NOBODY, Queues, leave_queue, note, place_of, pop, push
from abm.agents.refusal import reluctance
from abm.agents.replicate import Replicate
from abm.compiled import compiled, inner
from abm.vaccination.booking import book
from abm.vaccination.campaign import Campaign, enter_doses


@inner
def update_queues(
    replicate: Replicate, people: Columns, campaign: Campaign, queues: Queues, day: int
) -> None:
    """Today's drop-outs leave, and those rebooked for today go to the front."""
    person = queues.dropping_out.first[day]
    while person != NOBODY:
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
        group, cohort, given = booking.group, booking.cohort, 0
        for _ in range(int(booking.doses)):
            person = pop(queues, people, (centre, group, cohort))
            if (
                missed
                and keyed_random.uniform(replicate.key, person, keyed_random.MISSED, day) < missed
            ):
                people.flags[person] |= ABSENT
                note(queues.returning, day + replicate.behaviour.rebook_days, person)
                continue
            given += 1
            if cohort == 0:
                _give_first(replicate, people, campaign, queues, person, centre, day)
            else:
                people.second_dose_day[person] = day
                people.flags[person] &= ~QUEUED
        tally[day, group, outcomes.SECOND_DOSES if cohort else outcomes.FIRST_DOSES] += given
        if given < booking.doses:  # their slots are lost, but their doses go back into stock
            enter_doses(campaign, centre, day, cohort, group, given - booking.doses)
            campaign.waiting[centre, group, cohort] -= booking.doses - given
            campaign.absent[centre, group, cohort] += booking.doses - given


@compiled
def give_earlier_doses(
    replicate: Replicate,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    shares: np.ndarray,
    days: np.ndarray,
) -> None:
    """The first doses from before day 0 went to the most willing, whatever the policy is now."""
    for group, starts in enumerate(replicate.mixing.layout.starts):
        for centre in range(len(starts) - 1 if shares[group] else 0):
            for person in range(starts[centre], starts[centre + 1]):
                if (
                    reluctance(replicate.behaviour.reluctance, replicate.key, person)
                    < shares[group]
                ):
                    _give_first(replicate, people, campaign, queues, person, centre, days[group])
                    campaign.waiting[centre, group, campaign.day_zero + days[group]] += 1


@inner
def _give_first(
    replicate: Replicate,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    person: int,
    centre: int,
    day: int,
) -> None:
    group = group_of(replicate.mixing.layout, person)
    people.first_dose_day[person] = day
    people.flags[person] |= DOSED | QUEUED
    push(queues, (centre, group, campaign.day_zero + day), person)
    dropped = queues.dropped[group]
    if dropped[-1] > 0:
        patience = keyed_random.uniform(replicate.key, person, keyed_random.DROPOUT, 0)
        if patience < dropped[-1]:
            note(queues.dropping_out, max(day + bisect(dropped, patience), 0), person)
