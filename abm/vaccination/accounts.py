"""The accounts of a finished campaign: who was reached, and why doses were left."""

import numpy as np

from abm.trajectory import Trajectory
from abm.vaccination import ledger
from abm.vaccination.campaign import DUST, Campaign


def account(
    campaign: Campaign, daily: np.ndarray, people: np.ndarray, held: np.ndarray, scale: float = 1
) -> Trajectory:
    """`people` [centre] are in its catchment, and `held` of them had a first dose on day 0.

    Each of them, and each dose of the campaign, stands for `scale`.
    """
    books = campaign.ledger * scale
    last, people = books[-1].T, people * scale
    covered = [
        last[ledger.GIVEN_FIRST] + held * scale,
        last[ledger.GIVEN] - last[ledger.GIVEN_FIRST],
    ]
    centres = [
        people,
        *(covered / np.maximum(people, 1e-9)),
        *last[[ledger.WAITING_FIRST, ledger.OVERDUE]],
        books[..., ledger.IDLE].sum(axis=0),
        *last[[ledger.IN_STOCK, ledger.WASTED]],
    ]
    counts = campaign.intervals, _unused(campaign), _not_replayed(campaign)
    return Trajectory(
        daily, books.sum(axis=1), np.column_stack(centres), *(part * scale for part in counts)
    )


def _unused(campaign: Campaign) -> np.ndarray:
    """A centre's free stock goes by the first cause that holds there on the last day."""
    books, spoilt = campaign.ledger[-1].T, campaign.schedule.spoilt.sum()
    first, second = _callable(campaign).T > DUST
    claimed = campaign.claims.groups[campaign.claims.after_days > 0].any(axis=0)
    later = campaign.waiting[:, claimed, 1:].sum(axis=(1, 2)) + campaign.absent.sum(axis=(1, 2))
    causes = {
        "beyond_replay": (_behind(campaign) <= DUST).all(axis=1)
        & bool(len(campaign.schedule.pace)),
        "no_capacity": (first | second) & (books[ledger.IDLE] <= DUST),
        "odd_dose": first & campaign.claims.reserve.any(),
        "not_due": later > DUST,
        "not_offered": books[ledger.WAITING_FIRST] > DUST,
        "no_takers": np.ones_like(first),
    }
    cause = np.select(list(causes.values()), list(map(ledger.UNUSED.index, causes)))
    doses = np.bincount(cause, books[ledger.IN_STOCK], len(ledger.UNUSED))
    doses[:3] = books[ledger.RESERVED].sum(), spoilt, max(books[ledger.WASTED].sum() - spoilt, 0)
    return doses


def _not_replayed(campaign: Campaign) -> np.ndarray:
    cause = np.where(_callable(campaign) <= DUST, 0, 1 + (campaign.on_hand[:, None] > DUST))
    return np.bincount(cause.ravel(), _behind(campaign).ravel(), len(ledger.NOT_REPLAYED))


def _callable(campaign: Campaign) -> np.ndarray:
    """[centre, dose] the people whom the policy would have called on the last day."""
    claims, waiting = campaign.claims, campaign.waiting
    offered = claims.groups[claims.after_days == 0].any(axis=0)
    is_due = np.arange(waiting.shape[2] - 2, -1, -1) >= claims.earliest_days[:, None]
    return np.column_stack(
        [waiting[..., 0] @ offered, (waiting[..., 1:] * is_due).sum(axis=(1, 2))]
    )


def _behind(campaign: Campaign) -> np.ndarray:
    """[centre, dose] the doses of a replay that were never given."""
    books, pace = campaign.ledger[-1].T, campaign.schedule.pace
    given = np.column_stack(
        [books[ledger.GIVEN_FIRST], books[ledger.GIVEN] - books[ledger.GIVEN_FIRST]]
    )
    return (pace[-1] - given).clip(min=0) if len(pace) else np.zeros_like(given)
