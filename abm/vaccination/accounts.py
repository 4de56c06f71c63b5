"""The accounts of a finished campaign: who was reached, and why doses were left."""

import numpy as np

from abm.compiled import inner
from abm.trajectory import Tally, Trajectory
from abm.vaccination import ledger
from abm.vaccination.booking import people_due
from abm.vaccination.campaign import (
    DUST,
    Campaign,
    allowed,
    behind,
    everyone_waiting,
    shortest_wait,
)
from abm.vaccination.protection import NEVER

_CAUSES = len(ledger.UNUSED)


def account(
    campaign: Campaign, tally: Tally, people: np.ndarray, held: np.ndarray, scale: float = 1
) -> Trajectory:
    """`people` [centre] are in its catchment, and `held` [centre, dose] had doses before day 0.

    Each of them, and each dose of the campaign, stands for `scale`.
    """
    books, last = campaign.ledger.sum(axis=1) * scale, campaign.ledger[-1].sum(axis=1).T * scale
    first, boosters = last[ledger.GIVEN_FIRST], last[ledger.GIVEN_BOOSTER]
    covered = np.array([first, last[ledger.GIVEN] - first - boosters, boosters])
    covered[:2] += held.T * scale
    centres = [
        people * scale,
        *(covered / np.maximum(people * scale, 1e-9)),
        *last[[ledger.WAITING_FIRST, ledger.OVERDUE]],
        campaign.ledger[:, :, 0, ledger.IDLE].sum(axis=0) * scale,
        *last[[ledger.IN_STOCK, ledger.WASTED]],
    ]
    leftovers = campaign.leftovers * scale
    counts = campaign.intervals * scale, leftovers[:_CAUSES], leftovers[_CAUSES:]
    return Trajectory(*tally, books, np.column_stack(centres), *counts)


@inner
def close_accounts(campaign: Campaign, centre: int) -> None:
    """Doses that are left go by the first cause that holds at their centre on the last day."""
    leftovers, day = campaign.leftovers, len(campaign.ledger) - 1
    for vaccine, books in enumerate(campaign.ledger[day, centre]):
        spoilt = 0.0
        for doses in campaign.schedule.spoilt[:, centre, vaccine]:
            spoilt += doses
        leftovers[ledger.IN_RESERVE] += books[ledger.RESERVED]
        leftovers[ledger.SPOILT] += spoilt
        leftovers[ledger.EXPIRED] += max(books[ledger.WASTED] - spoilt, 0.0)
        leftovers[_why_unused(campaign, centre, vaccine, day)] += books[ledger.IN_STOCK]
    for quota in range(campaign.replayed.shape[1]):
        cause = 0  # as in NOT_REPLAYED
        for turn, claim in enumerate(campaign.claims.claims):
            for offer in range(claim.start, claim.stop if claim.quota == quota else 0):
                if _is_awaited(campaign, centre, turn, offer, day):
                    stock = campaign.on_hand[centre, campaign.claims.offers[offer].vaccine]
                    cause = max(cause, 2 if stock > DUST else 1)
        leftovers[_CAUSES + cause] += behind(campaign, centre, quota, day)


@inner
def _why_unused(campaign: Campaign, centre: int, vaccine: int, day: int) -> int:
    claims, books = campaign.claims, campaign.ledger[day, centre, 0]
    is_awaited, is_replayed = False, len(campaign.schedule.pace) > 0
    for turn, claim in enumerate(claims.claims):
        for offer in range(claim.start, claim.stop):
            if claims.offers[offer].vaccine == vaccine and (
                allowed(campaign, centre, turn, day) > DUST
            ):
                is_awaited |= not claim.is_ring and _is_awaited(campaign, centre, turn, offer, day)
                is_replayed = False
    if is_replayed:
        return ledger.BEYOND_REPLAY
    if is_awaited:
        return ledger.NO_CAPACITY if books[ledger.IDLE] <= DUST else ledger.ODD_DOSE
    for line in range(len(claims.lines)):
        for group in range(claims.groups.shape[1]):
            is_claimed = shortest_wait(campaign, line, group, vaccine) < NEVER
            if is_claimed and line and everyone_waiting(campaign, centre, group, line) > DUST:
                return ledger.NOT_DUE
    for group, is_eligible in enumerate(claims.eligible[vaccine]):
        if is_eligible and everyone_waiting(campaign, centre, group, 0) > DUST:
            return ledger.NOT_OFFERED
    return ledger.NOT_ELIGIBLE if books[ledger.WAITING_FIRST] > DUST else ledger.NO_TAKERS


@inner
def _is_awaited(campaign: Campaign, centre: int, turn: int, offer: int, day: int) -> bool:
    people = people_due(campaign, centre, campaign.claims.claims[turn], offer, day)
    return min(people, allowed(campaign, centre, turn, day)) > DUST
