"""Each centre's stock, queues and books, as counts.

People wait in cohorts: cohort 0 for a first dose, and for a second in one cohort for each day of
first doses. The campaign books so many of a group and cohort; an engine decides who they are.
"""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.vaccination import ledger
from abm.vaccination.claims import Claims
from abm.vaccination.schedule import Schedule

DUST = 1e-6  # real-valued doses below this are rounding error
_BOOKING = np.dtype([("cohort", np.int64), ("group", np.int64), ("doses", np.float64)])


class Campaign(NamedTuple):
    claims: Claims
    schedule: Schedule
    day_zero: int  # the cohort of first doses on day 0; those before it were given earlier
    on_hand: np.ndarray  # [centre] doses, reserved or not
    lots: np.ndarray  # [centre, day of arrival + shelf life] the same doses, where they can expire
    waiting: np.ndarray  # [centre, group, cohort] living people who can be called
    absent: np.ndarray  # the same, of people who missed a call; no cohorts where nobody can
    bookings: np.ndarray  # today's, at one centre
    ledger: np.ndarray  # [day, centre, entry]
    intervals: np.ndarray  # [days since the first] second doses given


def new_campaign(
    claims: Claims, schedule: Schedule, earliest_dose_day: int, misses: bool = False
) -> Campaign:
    (days, centres), (rows, groups) = schedule.arrivals.shape, claims.groups.shape
    day_zero = 1 - int(earliest_dose_day)
    cohorts = day_zero + days
    return Campaign(
        claims,
        schedule,
        day_zero,
        on_hand=np.zeros(centres),
        lots=np.pad(schedule.opening.T, [(0, 0), (0, days if schedule.shelf_life else 0)]).copy(),
        waiting=np.zeros((centres, groups, cohorts)),
        absent=np.zeros((centres, groups, cohorts if misses else 0)),
        bookings=np.zeros((cohorts + rows) * groups, dtype=_BOOKING),
        ledger=np.zeros((days, centres, len(ledger.LEDGER))),
        intervals=np.zeros(cohorts - 1),
    )


@inner
def people_waiting(campaign: Campaign, centre: int, group: int, start: int, stop: int) -> float:
    """In this range of cohorts, whether or not they can be called today."""
    total = 0.0
    for cohort in range(start, stop):
        total += campaign.waiting[centre, group, cohort]
    for cohort in range(start, min(stop, campaign.absent.shape[2])):
        total += campaign.absent[centre, group, cohort]
    return total


@inner
def owed(campaign: Campaign, centre: int, day: int) -> float:
    """What the reserve should hold. Derived from the queue, it frees the doses of leavers."""
    total = 0.0
    for group, reserve in enumerate(campaign.claims.reserve):
        if reserve > 0:
            total += reserve * people_waiting(
                campaign, centre, group, 1, campaign.day_zero + day + 1
            )
    return total


@inner
def reserved(campaign: Campaign, centre: int, day: int) -> float:
    doses = owed(campaign, centre, day)
    doses = np.ceil(doses - 1e-9) + 0.0 if campaign.schedule.whole else doses
    return min(doses, campaign.on_hand[centre])


@inner
def enter_doses(
    campaign: Campaign, centre: int, day: int, cohort: int, group: int, doses: float
) -> None:
    """Enter doses as given to people of this cohort; a negative number takes the entry back."""
    today = campaign.day_zero + day
    # Real-valued doses can round to just below nothing.
    campaign.on_hand[centre] = max(campaign.on_hand[centre] - doses, 0.0)
    campaign.ledger[day, centre, ledger.GIVEN] += doses
    campaign.waiting[centre, group, cohort] = max(
        campaign.waiting[centre, group, cohort] - doses, 0.0
    )
    if cohort == 0:
        campaign.waiting[centre, group, today] += doses
        campaign.ledger[day, centre, ledger.GIVEN_FIRST] += doses
    else:
        campaign.intervals[today - cohort] += doses


@inner
def close_books(campaign: Campaign, centre: int, day: int) -> None:
    """Turn the day's entries into running totals, and count the stock and the queues."""
    books, today = campaign.ledger[day, centre], campaign.day_zero + day
    capacity = campaign.schedule.capacity[day, centre]
    books[ledger.IDLE] = max(capacity - books[ledger.GIVEN], 0.0) if capacity < np.inf else np.nan
    if day > 0:
        for entry in ledger.DELIVERED, ledger.GIVEN, ledger.GIVEN_FIRST, ledger.WASTED:
            books[entry] += campaign.ledger[day - 1, centre, entry]
    books[ledger.RESERVED] = reserved(campaign, centre, day)
    books[ledger.IN_STOCK] = max(campaign.on_hand[centre] - books[ledger.RESERVED], 0.0)
    for group, due_days in enumerate(campaign.claims.due_days):
        not_due = max(today - due_days + 1, 1)
        overdue = people_waiting(campaign, centre, group, 1, not_due)
        books[ledger.OVERDUE] += overdue
        books[ledger.WAITING_SECOND] += overdue + people_waiting(
            campaign, centre, group, not_due, today + 1
        )
        books[ledger.WAITING_FIRST] += people_waiting(campaign, centre, group, 0, 1)
