"""Each centre's stock and queues, as counts, and the rule that turns them into today's doses.

People wait in cohorts: cohort 0 for a first dose, and for a second in one cohort for each day of
first doses. The campaign books so many of a group and cohort; an engine decides who.
"""

from typing import NamedTuple

import numpy as np

from abm import runs
from abm.compiled import inner
from abm.luck import GOLDEN
from abm.vaccination.claims import Claims
from abm.vaccination.schedule import Schedule

_DUST = 1e-6  # real-valued doses below this are rounding error
_BOOKING = np.dtype([("cohort", np.int64), ("group", np.int64), ("doses", np.float64)])


class Campaign(NamedTuple):
    claims: Claims
    schedule: Schedule
    day_zero: int  # the cohort of first doses on day 0; those before it were given earlier
    on_hand: np.ndarray  # [centre] doses, reserved or not
    waiting: np.ndarray  # [centre, cohort, group] living people
    bookings: np.ndarray  # today's, at one centre
    ledger: np.ndarray  # [day, centre, entry]


def new_campaign(claims: Claims, schedule: Schedule, earliest_dose_day: int) -> Campaign:
    days, centres = schedule.arrivals.shape
    rows, groups = claims.groups.shape
    day_zero = 1 - int(earliest_dose_day)
    return Campaign(
        claims,
        schedule,
        day_zero,
        on_hand=np.zeros(centres),
        waiting=np.zeros((centres, day_zero + days, groups)),
        bookings=np.zeros((day_zero + days + rows) * groups, dtype=_BOOKING),
        ledger=np.zeros((days, centres, len(runs.LEDGER))),
    )


@inner
def book(campaign: Campaign, centre: int, day: int) -> int:
    """Meet the policy's claims in order, while doses and capacity last. Counts the bookings."""
    claims, waiting = campaign.claims, campaign.waiting[centre]
    campaign.on_hand[centre] += campaign.schedule.arrivals[day, centre]
    capacity = campaign.schedule.capacity[day, centre]
    booked, today = 0, campaign.day_zero + day
    for claim in range(len(claims.after_days)):
        groups, after_days = claims.groups[claim], claims.after_days[claim]
        # Oldest cohort first: second doses go to those who have waited longest.
        for cohort in range(1, today - after_days + 1) if after_days else range(1):
            doses = min(campaign.on_hand[centre], capacity)
            if doses < _DUST:
                return booked
            queue = _queue(waiting[cohort], groups)
            if queue > 0:
                if cohort == 0:
                    doses = min(doses, _affordable(campaign, centre, day, groups, queue))
                doses = min(doses, queue)
                booked = _share(campaign, centre, day, cohort, groups, doses / queue, booked)
                campaign.on_hand[centre] -= doses
                campaign.ledger[day, centre, runs.GIVEN] += doses
                capacity -= doses
    return booked


@inner
def _queue(waiting: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for group in range(len(weights)):
        total += waiting[group] * weights[group]
    return total


@inner
def _owed(campaign: Campaign, centre: int, day: int) -> float:
    """What the reserve should hold. Derived from the queue, it frees the doses of the dead."""
    owed = 0.0
    for group, reserve in enumerate(campaign.claims.reserve):
        if reserve > 0:
            for cohort in range(1, campaign.day_zero + day + 1):
                owed += reserve * campaign.waiting[centre, cohort, group]
    return owed


@inner
def _affordable(
    campaign: Campaign, centre: int, day: int, groups: np.ndarray, queue: float
) -> float:
    """The first doses that the free stock covers, together with what they add to the reserve."""
    cost = queue
    for group, reserve in enumerate(campaign.claims.reserve):
        cost += reserve * groups[group] * campaign.waiting[centre, 0, group]
    doses = max(campaign.on_hand[centre] - _owed(campaign, centre, day), 0.0) / (cost / queue)
    return np.floor(doses + 1e-9) if campaign.schedule.whole else doses * (doses >= _DUST)


@inner
def _share(
    campaign: Campaign,
    centre: int,
    day: int,
    cohort: int,
    groups: np.ndarray,
    share: float,
    booked: int,
) -> int:
    """Book the same share of each group's queue."""
    waiting = campaign.waiting[centre]
    # Rounding a running total, from a different offset each day, favours no group.
    total = 0.001 + 0.998 * ((day + centre) * GOLDEN % 1)
    for group in range(len(groups)):
        doses = share * waiting[cohort, group] * groups[group]
        if campaign.schedule.whole:
            doses, total = np.floor(total + doses) - np.floor(total), total + doses
            doses = min(doses, waiting[cohort, group])
        if doses > 0:
            waiting[cohort, group] -= doses
            if cohort == 0:
                waiting[campaign.day_zero + day, group] += doses
            booking = campaign.bookings[booked]
            booking.cohort, booking.group, booking.doses = cohort, group, doses
            booked += 1
    return booked


@inner
def close_books(campaign: Campaign, centre: int, day: int) -> None:
    today, waiting = campaign.ledger[day, centre], campaign.waiting[centre]
    today[runs.DELIVERED] = campaign.schedule.arrivals[day, centre]
    if day > 0:
        today[runs.DELIVERED] += campaign.ledger[day - 1, centre, runs.DELIVERED]
        today[runs.GIVEN] += campaign.ledger[day - 1, centre, runs.GIVEN]
    owed = _owed(campaign, centre, day)
    owed = np.ceil(owed - 1e-9) + 0.0 if campaign.schedule.whole else owed
    today[runs.RESERVED] = min(owed, campaign.on_hand[centre])
    today[runs.IN_STOCK] = campaign.on_hand[centre] - today[runs.RESERVED]
    for group in range(waiting.shape[1]):
        today[runs.WAITING_FIRST] += waiting[0, group]
        second = 0.0
        for cohort in range(1, campaign.day_zero + day + 1):
            second += waiting[cohort, group]
        today[runs.WAITING_SECOND] += second
