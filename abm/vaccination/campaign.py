"""Each centre's stock, queues and books, as counts.

Within each line, people wait in a cohort for the day of their last dose; those who wait for a first
dose are all in cohort 0. The campaign books so many of a group and cohort, and an engine decides
who they are.
"""

from typing import Any, NamedTuple

import numpy as np

from abm.compiled import Record, inner, wide
from abm.scenario.vaccine import DOSES
from abm.vaccination import ledger
from abm.vaccination.claims import Claims, applies
from abm.vaccination.offers import BOOSTER, FIRST, NONE, SECOND
from abm.vaccination.protection import NEVER
from abm.vaccination.schedule import Schedule

DUST = 1e-6  # real-valued doses below this are rounding error
Place = tuple[int, int, int, int]  # centre, group, line and cohort

_BOOKING = np.dtype(
    [(name, np.int64) for name in ("group", "line", "cohort", "vaccine", "quota", "order")]
    + [("doses", np.float64)]
)
_SPAN = np.dtype([("start", np.int64), ("stop", np.int64)])


class Campaign(NamedTuple):
    claims: Claims
    schedule: Schedule
    day_zero: int  # the cohort of day 0; those before it had their dose earlier
    on_hand: np.ndarray  # [centre, vaccine] doses, reserved or not
    lots: np.ndarray  # [centre, vaccine, lot] the same by day of arrival, where they can expire
    waiting: np.ndarray  # [place] living people who can be called
    absent: np.ndarray  # the same, of people who missed a call; no cohorts where nobody can
    spans: np.ndarray  # [centre, group, line] the cohorts outside which nobody waits
    covered: np.ndarray  # [group, dose] people who have had it; a last column has everyone
    is_open: np.ndarray  # [turn] whether it applies today
    has_names: np.ndarray  # [turn] whether the engine has a list of people for it
    bookings: np.ndarray  # today's, at one centre
    replayed: np.ndarray  # [centre, quota] doses so far
    ordered: np.ndarray  # [centre, part] first doses so far, where they follow a record's order
    reached: np.ndarray  # [centre, quota] the day of that record which is being given
    ledger: np.ndarray  # [day, centre, vaccine, entry]; what is of no vaccine is with the first
    intervals: np.ndarray  # [days since the first] second doses given
    leftovers: np.ndarray  # [cause] once it has ended: doses unused, and then doses not replayed


def new_campaign(
    claims: Claims,
    schedule: Schedule,
    earliest_dose_day: int,
    people: np.ndarray,
    misses: bool = False,
) -> Campaign:
    """`people` [group] are all that it is for."""
    (days, centres, vaccines), (lines, groups) = schedule.arrivals.shape, claims.due_days.shape
    cohorts = days - int(earliest_dose_day)
    spans = np.zeros((centres, groups, lines), _SPAN)
    spans["stop"][..., 0] = 1
    lots = np.zeros((centres, vaccines, len(schedule.opening) + days * bool(schedule.opening.size)))
    lots[..., : len(schedule.opening)] = np.moveaxis(schedule.opening, 0, -1)
    return Campaign(
        **_of_policy(claims, schedule, cohorts),
        day_zero=cohorts - days,
        on_hand=np.zeros((centres, vaccines)),
        lots=lots,
        waiting=np.zeros((centres, groups, lines, cohorts)),
        absent=np.zeros((centres, groups, lines, cohorts if misses else 0)),
        spans=spans,
        covered=np.column_stack([np.zeros((groups, len(DOSES))), people]),
        ledger=np.zeros((days, centres, vaccines, len(ledger.LEDGER))),
        intervals=np.zeros(cohorts),
        leftovers=np.zeros(len(ledger.UNUSED) + len(ledger.NOT_REPLAYED)),
    )


def under(campaign: Campaign, claims: Claims, schedule: Schedule) -> Campaign:
    """The same stock, queues and books under another policy."""
    return campaign._replace(**_of_policy(claims, schedule, len(campaign.intervals)))


def _of_policy(claims: Claims, schedule: Schedule, cohorts: int) -> dict[str, Any]:
    lines, groups, vaccines = claims.reserve.shape
    offers = len(claims.offers) * (vaccines + len(schedule.order))
    return {
        "claims": claims,
        "schedule": schedule,
        "is_open": np.ones(len(claims.claims), bool),
        "has_names": claims.claims["picks"].copy(),
        "bookings": np.empty((cohorts * (lines - 1) + offers) * groups, dtype=_BOOKING),
        "replayed": np.zeros(schedule.pace.shape[1:]),
        "ordered": np.zeros(schedule.order.shape[1:]),
        "reached": np.zeros(schedule.pace.shape[1:], np.int64),
    }


@inner
def open_claims(campaign: Campaign, daily: np.ndarray, day: int) -> None:
    for turn in range(len(campaign.is_open)):
        campaign.is_open[turn] = applies(campaign.claims, turn, daily, day)


@inner
def join(campaign: Campaign, place: Place, people: float) -> None:
    centre, group, line, cohort = place
    span = campaign.spans[centre, group, line]
    span.start = min(span.start, cohort) if span.start < span.stop else cohort
    span.stop = max(span.stop, cohort + 1)
    campaign.waiting[place] += people


@inner
def people_waiting(campaign: Campaign, centre: int, group: int, line: int, stop: int) -> float:
    """In the cohorts before `stop`, whether or not they can be called today."""
    return _waiting_between(campaign, centre, group, line, 0, stop)


@inner
def _waiting_between(
    campaign: Campaign, centre: int, group: int, line: int, start: int, stop: int
) -> float:
    span, total = campaign.spans[centre, group, line], 0.0
    start, stop = max(span.start, start), min(span.stop, stop)
    for cohort in range(start, stop):
        total += campaign.waiting[centre, group, line, cohort]
    for cohort in range(start, min(stop, campaign.absent.shape[3])):
        total += campaign.absent[centre, group, line, cohort]
    return total


@inner
def everyone_waiting(campaign: Campaign, centre: int, group: int, line: int) -> float:
    return people_waiting(campaign, centre, group, line, campaign.waiting.shape[3])


@inner
def owed(campaign: Campaign, centre: int, vaccine: int) -> float:
    """What the reserve should hold. Derived from the queue, it frees the doses of leavers."""
    reserve, total = campaign.claims.reserve, 0.0
    for line in range(1, len(reserve)):
        for group in range(reserve.shape[1]):
            if reserve[line, group, vaccine] > 0:
                total += reserve[line, group, vaccine] * everyone_waiting(
                    campaign, centre, group, line
                )
    return total


@inner
def reserved(campaign: Campaign, centre: int, vaccine: int) -> float:
    doses = owed(campaign, centre, vaccine)
    doses = np.ceil(doses - 1e-9) + 0.0 if campaign.schedule.whole else doses
    return min(doses, campaign.on_hand[centre, vaccine])


@inner
def behind(campaign: Campaign, centre: int, quota: int, day: int) -> float:
    """The doses of this quota that a replay has yet to give."""
    return max(campaign.schedule.pace[day, centre, quota] - campaign.replayed[centre, quota], 0.0)


@inner
def _uncovered(campaign: Campaign, turn: int) -> float:
    """The doses that its conditions still let it give, at all centres together."""
    claims, claim, doses = campaign.claims, campaign.claims.claims[turn], 0.0
    if not campaign.is_open[turn] or claim.start == claim.stop:
        return 0.0
    if claim.coverage > 1:
        return np.inf
    dose = claims.lines[claims.offers[claim.start].line].dose
    for group in range(len(campaign.covered)):
        if claims.covers[turn, group]:
            doses += claim.coverage * campaign.covered[group, -1] - campaign.covered[group, dose]
    return max(np.ceil(doses - DUST) if campaign.schedule.whole else doses, 0.0)


@inner
def shortest_wait(campaign: Campaign, line: int, group: int, vaccine: int) -> int:
    """Of the claims that apply today and offer these people this vaccine, or else NEVER."""
    claims, days = campaign.claims, wide(NEVER)
    for turn in range(len(claims.claims)):
        for offer in range(claims.claims[turn].start, claims.claims[turn].stop):
            is_theirs = claims.offers[offer].line == line and claims.groups[offer, group]
            if is_theirs and claims.offers[offer].vaccine == vaccine:
                if _uncovered(campaign, turn) >= DUST:
                    days = min(days, claims.claims[turn].after_days)
                break
    return days


@inner
def allowed(campaign: Campaign, centre: int, turn: int, day: int) -> float:
    """The most that its conditions, or a replay, let this turn give."""
    claim, doses = campaign.claims.claims[turn], _uncovered(campaign, turn)
    if claim.quota != NONE:
        doses = min(doses, behind(campaign, centre, claim.quota, day))
    if claim.order != NONE:
        limit = campaign.schedule.order[campaign.reached[centre, claim.quota], centre, claim.order]
        doses = min(doses, limit - campaign.ordered[centre, claim.order])
    return doses


@inner
def enter_doses(campaign: Campaign, centre: int, day: int, booking: Record, doses: float) -> None:
    """Enter doses of this booking as given; a negative number takes the entry back."""
    group, line, vaccine, today = (
        booking.group,
        booking.line,
        booking.vaccine,
        campaign.day_zero + day,
    )
    place, books = (centre, group, line, booking.cohort), campaign.ledger[day, centre, vaccine]
    # Real-valued doses can round to just below nothing.
    campaign.on_hand[centre, vaccine] = max(campaign.on_hand[centre, vaccine] - doses, 0.0)
    campaign.waiting[place] = max(campaign.waiting[place] - doses, 0.0)
    then = campaign.claims.then[line, vaccine]
    if then != NONE:
        join(campaign, (centre, group, then, today), doses)
    if booking.quota != NONE:
        campaign.replayed[centre, booking.quota] += doses
    if booking.order != NONE:
        campaign.ordered[centre, booking.order] += doses
    dose = campaign.claims.lines[line].dose
    campaign.covered[group, dose] += doses
    books[ledger.GIVEN] += doses
    books[ledger.GIVEN_FIRST] += doses * (dose == FIRST)
    books[ledger.GIVEN_BOOSTER] += doses * (dose == BOOSTER)
    if dose == SECOND:
        campaign.intervals[today - booking.cohort] += doses


@inner
def close_books(campaign: Campaign, centre: int, day: int) -> None:
    """Turn the day's entries into running totals, and count the stock and the queues."""
    books, idle = campaign.ledger[day, centre], campaign.schedule.capacity[day, centre]
    for vaccine in range(len(books)):
        own = books[vaccine]
        idle -= own[ledger.GIVEN]
        if day > 0:
            for entry in ledger.RUNNING:
                own[entry] += campaign.ledger[day - 1, centre, vaccine, entry]
        own[ledger.RESERVED] = reserved(campaign, centre, vaccine)
        own[ledger.IN_STOCK] = max(campaign.on_hand[centre, vaccine] - own[ledger.RESERVED], 0.0)
    books[0, ledger.IDLE] = max(idle, 0.0) if idle < np.inf else np.nan
    for group in range(campaign.spans.shape[1]):
        books[0, ledger.WAITING_FIRST] += everyone_waiting(campaign, centre, group, 0)
        for line in range(1, campaign.spans.shape[2]):
            _trim(campaign, centre, group, line)
            if campaign.claims.lines[line].dose == SECOND:
                own = books[campaign.claims.lines[line].vaccine]
                not_due = campaign.day_zero + day - campaign.claims.due_days[line, group] + 1
                overdue = people_waiting(campaign, centre, group, line, not_due)
                own[ledger.OVERDUE] += overdue
                own[ledger.WAITING_SECOND] += overdue + _waiting_between(
                    campaign, centre, group, line, not_due, campaign.waiting.shape[3]
                )


@inner
def _trim(campaign: Campaign, centre: int, group: int, line: int) -> None:
    span = campaign.spans[centre, group, line]
    while span.start < span.stop and not people_waiting(
        campaign, centre, group, line, span.start + 1
    ):
        span.start += 1
