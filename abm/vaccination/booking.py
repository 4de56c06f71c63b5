"""The rule that turns a policy's claims into today's doses at one centre."""

import numpy as np

from abm.compiled import inner
from abm.keyed_random import GOLDEN
from abm.vaccination import ledger
from abm.vaccination.campaign import DUST, Campaign, enter_doses, owed


@inner
def book(campaign: Campaign, centre: int, day: int) -> int:
    """Meet the claims in order, while doses and capacity last. Counts the bookings."""
    claims, capacity = campaign.claims, campaign.schedule.capacity[day, centre]
    booked, today = 0, campaign.day_zero + day
    for claim in range(len(claims.after_days)):
        groups, after_days = claims.groups[claim], claims.after_days[claim]
        # Oldest cohort first: second doses go to those who have waited longest.
        for cohort in range(1, today - after_days + 1) if after_days else range(1):
            doses = min(campaign.on_hand[centre], capacity)
            if doses < DUST:
                return booked
            queue = 0.0
            for group in range(len(groups)):
                queue += groups[group] * campaign.waiting[centre, group, cohort]
            if queue > 0:
                if cohort == 0:
                    doses = min(doses, _affordable(campaign, centre, day, groups, queue))
                if len(campaign.schedule.pace):
                    doses = min(doses, _left_to_replay(campaign, centre, day, cohort == 0))
                doses = min(doses, queue)
                booked = _share(campaign, centre, day, cohort, groups, doses / queue, booked)
                capacity -= doses
    return booked


@inner
def _affordable(
    campaign: Campaign, centre: int, day: int, groups: np.ndarray, queue: float
) -> float:
    """The first doses that the free stock covers, together with what they add to the reserve."""
    cost = queue
    for group, reserve in enumerate(campaign.claims.reserve):
        cost += reserve * groups[group] * campaign.waiting[centre, group, 0]
    doses = max(campaign.on_hand[centre] - owed(campaign, centre, day), 0.0) / (cost / queue)
    return np.floor(doses + 1e-9) if campaign.schedule.whole else doses * (doses >= DUST)


@inner
def _left_to_replay(campaign: Campaign, centre: int, day: int, first: bool) -> float:
    left = campaign.schedule.pace[day, centre, 0 if first else 1]
    for entry in range(max(day - 1, 0), day + 1):  # yesterday's running total, and today's doses
        books = campaign.ledger[entry, centre]
        left -= (
            books[ledger.GIVEN_FIRST] if first else books[ledger.GIVEN] - books[ledger.GIVEN_FIRST]
        )
    return left * (left >= DUST)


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
    # Rounding a running total, from a different offset each day, favours no group.
    total = 0.001 + 0.998 * ((day + centre) * GOLDEN % 1)
    for group in range(len(groups)):
        waiting = campaign.waiting[centre, group, cohort]
        doses = share * waiting * groups[group]
        if campaign.schedule.whole:
            doses, total = min(np.floor(total + doses) - np.floor(total), waiting), total + doses
        if doses > 0:
            enter_doses(campaign, centre, day, cohort, group, doses)
            booking = campaign.bookings[booked]
            booking.cohort, booking.group, booking.doses = cohort, group, doses
            booked += 1
    return booked
