"""Doses on their way into, between and out of the centres' stock. Each vaccine has its own."""

import numpy as np

from abm.compiled import inner
from abm.vaccination import ledger
from abm.vaccination.campaign import Campaign, people_waiting, reserved, shortest_wait
from abm.vaccination.protection import NEVER


@inner
def restock(campaign: Campaign, day: int) -> None:
    """Take in today's deliveries, and throw out what has expired."""
    schedule = campaign.schedule
    for centre in range(len(campaign.on_hand)):
        for vaccine in range(len(schedule.shelf_life)):
            arrived, spoilt = (
                schedule.arrivals[day, centre, vaccine],
                schedule.spoilt[day, centre, vaccine],
            )
            on_hand, books = campaign.on_hand[centre], campaign.ledger[day, centre, vaccine]
            on_hand[vaccine] += arrived - spoilt
            books[ledger.DELIVERED], books[ledger.WASTED] = arrived, spoilt
            if schedule.shelf_life[vaccine]:
                expired = _expire(campaign, centre, vaccine, day, arrived - spoilt)
                on_hand[vaccine] = max(on_hand[vaccine] - expired, 0.0)
                books[ledger.WASTED] += expired


@inner
def _expire(campaign: Campaign, centre: int, vaccine: int, day: int, arrived: float) -> float:
    """The oldest doses are used first, so those still on hand are the newest."""
    lots, left = campaign.lots[centre, vaccine], campaign.on_hand[centre, vaccine]
    today = len(campaign.schedule.opening) + day
    lots[today] = arrived
    for lot in range(today if day == 0 else 0):  # the opening stock has lots of its own
        lots[today] = max(lots[today] - lots[lot], 0.0)
    for lot in range(today, today - campaign.schedule.shelf_life[vaccine], -1):
        lots[lot] = min(lots[lot], left)
        left -= lots[lot]
    return left


@inner
def redistribute(campaign: Campaign, vaccine: int, day: int, surplus: np.ndarray) -> None:
    """Pool the free stock, and share it out by what each centre could give in the coming week."""
    pool = need = 0.0
    for centre in range(len(surplus)):
        surplus[centre] = campaign.on_hand[centre, vaccine] - reserved(campaign, centre, vaccine)
        pool, need = pool + surplus[centre], need + _need(campaign, centre, vaccine, day)
    if need == 0:
        return
    running = 0.5
    for centre in range(len(surplus)):
        before, running = running, running + pool * _need(campaign, centre, vaccine, day) / need
        surplus[centre] -= np.floor(running) - np.floor(before)
    giver = 0
    for taker in range(len(surplus)):
        while surplus[taker] < 0 and giver < len(surplus):
            doses = min(surplus[giver], -surplus[taker])
            if doses > 0:
                _move(campaign, giver, taker, vaccine, doses, day)
                surplus[giver], surplus[taker] = surplus[giver] - doses, surplus[taker] + doses
            else:
                giver += 1


@inner
def _need(campaign: Campaign, centre: int, vaccine: int, day: int) -> float:
    people, capacity = 0.0, 0.0
    for line in range(len(campaign.claims.lines)):
        for group in range(len(campaign.covered)):
            wait = shortest_wait(campaign, line, group, vaccine)
            if wait < NEVER:
                stop = campaign.day_zero + day + min(7 - wait, 0) if line else 1
                people += people_waiting(campaign, centre, group, line, stop)
    for weekday in range(day, day + 7):
        capacity += campaign.schedule.capacity[weekday, centre]
    return min(people, capacity)


@inner
def _move(campaign: Campaign, giver: int, taker: int, vaccine: int, doses: float, day: int) -> None:
    for centre, change in (giver, -doses), (taker, doses):
        campaign.on_hand[centre, vaccine] += change
        campaign.ledger[day, centre, vaccine, ledger.DELIVERED] += change
    lots, today = campaign.lots, len(campaign.schedule.opening) + day
    for lot in range(today + 1 - campaign.schedule.shelf_life[vaccine], today + 1):
        moved = min(lots[giver, vaccine, lot], doses)  # the oldest go, and keep their age
        lots[giver, vaccine, lot] -= moved
        lots[taker, vaccine, lot] += moved
        doses -= moved
