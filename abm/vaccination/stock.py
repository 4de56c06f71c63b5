"""Doses on their way into, between and out of the centres' stock."""

import numpy as np

from abm.compiled import inner
from abm.vaccination import ledger
from abm.vaccination.campaign import Campaign, people_waiting, reserved


@inner
def restock(campaign: Campaign, day: int) -> None:
    """Take in today's deliveries, and throw out what has expired."""
    schedule = campaign.schedule
    for centre in range(len(campaign.on_hand)):
        usable = schedule.arrivals[day, centre] - schedule.spoilt[day, centre]
        campaign.on_hand[centre] += usable
        expired = _expire(campaign, centre, day, usable) if schedule.shelf_life else 0.0
        campaign.on_hand[centre] = max(campaign.on_hand[centre] - expired, 0.0)
        campaign.ledger[day, centre, ledger.DELIVERED] = schedule.arrivals[day, centre]
        campaign.ledger[day, centre, ledger.WASTED] = schedule.spoilt[day, centre] + expired


@inner
def _expire(campaign: Campaign, centre: int, day: int, arrived: float) -> float:
    """The oldest doses are used first, so those still on hand are the newest."""
    lots, left = campaign.lots[centre], campaign.on_hand[centre]
    today = day + campaign.schedule.shelf_life
    lots[today] = arrived
    for lot in range(today if day == 0 else 0):  # the opening stock has lots of its own
        lots[today] = max(lots[today] - lots[lot], 0.0)
    for lot in range(today, day, -1):
        lots[lot] = min(lots[lot], left)
        left -= lots[lot]
    return left


@inner
def redistribute(campaign: Campaign, day: int, surplus: np.ndarray) -> None:
    """Pool the free stock, and share it out by what each centre could give in the coming week."""
    pool = need = 0.0
    for centre in range(len(surplus)):
        surplus[centre] = campaign.on_hand[centre] - reserved(campaign, centre, day)
        pool, need = pool + surplus[centre], need + _need(campaign, centre, day)
    if need == 0:
        return
    running = 0.5
    for centre in range(len(surplus)):
        before, running = running, running + pool * _need(campaign, centre, day) / need
        surplus[centre] -= np.floor(running) - np.floor(before)
    giver = 0
    for taker in range(len(surplus)):
        while surplus[taker] < 0 and giver < len(surplus):
            doses = min(surplus[giver], -surplus[taker])
            if doses > 0:
                _move(campaign, giver, taker, doses, day)
                surplus[giver], surplus[taker] = surplus[giver] - doses, surplus[taker] + doses
            else:
                giver += 1


@inner
def _need(campaign: Campaign, centre: int, day: int) -> float:
    people = capacity = 0.0
    for group, earliest_days in enumerate(campaign.claims.earliest_days):
        stop = max(campaign.day_zero + day + min(7 - earliest_days, 0), 1)
        people += people_waiting(campaign, centre, group, 0, stop)
    for weekday in range(day, day + 7):
        capacity += campaign.schedule.capacity[weekday, centre]
    return min(people, capacity)


@inner
def _move(campaign: Campaign, giver: int, taker: int, doses: float, day: int) -> None:
    for centre, change in (giver, -doses), (taker, doses):
        campaign.on_hand[centre] += change
        campaign.ledger[day, centre, ledger.DELIVERED] += change
    for lot in range(day + 1, day + campaign.schedule.shelf_life + 1):
        moved = min(campaign.lots[giver, lot], doses)  # the oldest go, and keep their age
        campaign.lots[giver, lot] -= moved
        campaign.lots[taker, lot] += moved
        doses -= moved
