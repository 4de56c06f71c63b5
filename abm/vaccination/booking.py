"""The rule that turns a policy's claims into today's doses at one centre."""

import numpy as np

from abm.compiled import Record, inner
from abm.keyed_random import GOLDEN
from abm.vaccination.campaign import DUST, Campaign, Place, allowed, behind, enter_doses, owed
from abm.vaccination.offers import NONE, SECOND


@inner
def book(
    campaign: Campaign, centre: int, day: int, turn: int, capacity: float
) -> tuple[int, int, float]:
    """Meet the claims in order from this turn on, while doses and capacity last.

    It stops at the end, or before a later turn that first calls people by name. Gives that turn,
    the number of bookings, and the capacity that is left.
    """
    booked, claims = 0, campaign.claims.claims
    while turn < len(claims):
        if not claims[turn].picks and allowed(campaign, centre, turn, day) >= DUST:
            booked, capacity = _meet(campaign, (centre, day), turn, booked, capacity)
        claim, turn = claims[turn], turn + 1
        if claim.back and capacity >= DUST and _reaches_further(campaign, centre, claim, day):
            campaign.reached[centre, claim.quota] += 1
            turn -= claim.back
        if turn < len(claims) and campaign.has_names[turn]:
            break
    return turn, booked, capacity


@inner
def can_give(campaign: Campaign, centre: int, turn: int, day: int) -> bool:
    """Whether this turn has a dose for at least one more person."""
    claim, has_one = campaign.claims.claims[turn], False
    for offer in range(claim.start, claim.stop):
        has_one = has_one or _has_a_dose(campaign, centre, offer)
    return has_one and allowed(campaign, centre, turn, day) >= 1


@inner
def _has_a_dose(campaign: Campaign, centre: int, offer: int) -> bool:
    """Whether the stock covers one more person, with what they add to any reserve."""
    own = campaign.claims.offers[offer]
    queue = 1.0 if own.line else queue_for(campaign, centre, offer, 0)
    stock = campaign.on_hand[centre, own.vaccine]
    return min(stock, queue) >= 1 and _affordable(campaign, centre, offer, queue) >= 1


@inner
def book_one(campaign: Campaign, claim: Record, place: Place, day: int) -> bool:
    """Book one person of this place, as the first of `bookings`, if they can have a dose."""
    centre, group, line, cohort = place
    if cohort > campaign.day_zero + day - claim.after_days:
        return False
    for offer in range(claim.start, claim.stop):
        is_theirs = (
            campaign.claims.offers[offer].line == line and campaign.claims.groups[offer, group]
        )
        if is_theirs and _has_a_dose(campaign, centre, offer):
            _enter(campaign, campaign.bookings[0], claim, offer, place, day, 1.0)
            return True
    return False


@inner
def _meet(
    campaign: Campaign, session: tuple[int, int], turn: int, booked: int, capacity: float
) -> tuple[int, float]:
    """Oldest cohort first: later doses go to those who have waited longest."""
    (centre, day), claim = session, campaign.claims.claims[turn]
    start, stop = due_cohorts(campaign, centre, claim, day)
    for cohort in range(start, stop):
        is_stocked = False
        for offer in range(claim.start, claim.stop):
            room = min(capacity, allowed(campaign, centre, turn, day))
            doses = min(room, campaign.on_hand[centre, campaign.claims.offers[offer].vaccine])
            is_stocked |= doses >= DUST
            queue = queue_for(campaign, centre, offer, cohort) if doses >= DUST else 0.0
            if queue <= 0:
                continue
            doses = min(doses, queue, _affordable(campaign, centre, offer, queue))
            if offer + 1 < claim.stop and campaign.claims.offers[offer].line > 0:
                part = _fair_share(campaign, centre, offer, claim.stop, cohort, room) * queue
                if campaign.schedule.whole:
                    place = centre + campaign.claims.offers[offer].number + 1
                    part = np.floor(part + _offset(place, day))
                doses = min(doses, part)
            booked = _share(campaign, session, claim, offer, cohort, doses / queue, booked)
            capacity -= doses
        if not is_stocked:
            break
    return booked, capacity


@inner
def _reaches_further(campaign: Campaign, centre: int, claim: Record, day: int) -> bool:
    """Whether today's doses go on to the first doses of the record's next day."""
    stock = 0.0
    for offer in range(claim.start, claim.stop):
        stock += campaign.on_hand[centre, campaign.claims.offers[offer].vaccine]
    has_more = campaign.reached[centre, claim.quota] + 1 < len(campaign.schedule.order)
    return has_more and min(stock, behind(campaign, centre, claim.quota, day)) >= DUST


@inner
def due_cohorts(campaign: Campaign, centre: int, claim: Record, day: int) -> tuple[int, int]:
    claims, start, stop = campaign.claims, campaign.waiting.shape[3], 0
    for offer in range(claim.start, claim.stop):
        for group in range(claims.groups.shape[1]):
            span = campaign.spans[centre, group, claims.offers[offer].line]
            if claims.groups[offer, group] and span.start < span.stop:
                start, stop = min(start, span.start), max(stop, span.stop)
    return start, min(stop, campaign.day_zero + day - claim.after_days + 1)


@inner
def queue_for(campaign: Campaign, centre: int, offer: int, cohort: int) -> float:
    claims, queue = campaign.claims, 0.0
    for group in range(claims.groups.shape[1]):
        if claims.groups[offer, group]:
            queue += campaign.waiting[centre, group, claims.offers[offer].line, cohort]
    return queue


@inner
def people_due(campaign: Campaign, centre: int, claim: Record, offer: int, day: int) -> float:
    (start, stop), people = due_cohorts(campaign, centre, claim, day), 0.0
    for cohort in range(start, stop):
        people += queue_for(campaign, centre, offer, cohort)
    return people


@inner
def _fair_share(
    campaign: Campaign, centre: int, start: int, stop: int, cohort: int, room: float
) -> float:
    """The share of the first of these offers' queues that is served.

    People who have waited equally long have the same chance whichever vaccine they began with,
    until the one that they need runs out. Each round passes on the room that those leave.
    """
    offers, share, own = campaign.claims.offers, 0.0, 0.0
    for _ in range(start, stop):
        unmet, left = 0.0, room
        for offer in range(start, stop):
            queue, rivals = queue_for(campaign, centre, offer, cohort), 0.0
            if queue <= 0:
                continue
            for other in range(start, stop):
                if offers[other].vaccine == offers[offer].vaccine:
                    rivals += queue_for(campaign, centre, other, cohort)
            stock = campaign.on_hand[centre, offers[offer].vaccine]
            covered = min(stock, _affordable(campaign, centre, offer, queue), rivals) / rivals
            own = covered if offer == start else own
            if covered > share:
                unmet += queue
            else:
                left -= covered * queue
        if unmet > 0:
            share = left / unmet
    return min(share, own)


@inner
def _offset(place: int, day: int) -> float:
    """Rounding down from a different offset each day favours nobody."""
    return 0.001 + 0.998 * ((day + place) * GOLDEN % 1)


@inner
def _affordable(campaign: Campaign, centre: int, offer: int, queue: float) -> float:
    """The doses that the free stock covers, together with what they add to any reserve."""
    claims, doses = campaign.claims, np.inf
    line, given = claims.offers[offer].line, claims.offers[offer].vaccine
    if claims.lines[line].dose == SECOND:  # the reserve is there for these
        return doses
    for vaccine in range(campaign.on_hand.shape[1]):
        cost = queue * (vaccine == given)
        for group in range(
            claims.groups.shape[1] if line == 0 and claims.then[0, given] != NONE else 0
        ):
            reserve = claims.reserve[claims.then[0, given], group, vaccine]
            cost += reserve * claims.groups[offer, group] * campaign.waiting[centre, group, 0, 0]
        if cost > 0:
            free = campaign.on_hand[centre, vaccine] - owed(campaign, centre, vaccine)
            doses = min(doses, max(free, 0.0) / (cost / queue))
    return np.floor(doses + 1e-9) if campaign.schedule.whole else doses * (doses >= DUST)


@inner
def _share(
    campaign: Campaign,
    session: tuple[int, int],
    claim: Record,
    offer: int,
    cohort: int,
    share: float,
    booked: int,
) -> int:
    """Book the same share of each group's queue."""
    claims, (centre, day) = campaign.claims, session
    line, total = claims.offers[offer].line, _offset(centre, day)
    for group in range(claims.groups.shape[1]):
        waiting = campaign.waiting[centre, group, line, cohort]
        doses = share * waiting * claims.groups[offer, group]
        if campaign.schedule.whole:
            doses, total = min(np.floor(total + doses) - np.floor(total), waiting), total + doses
        if doses > 0:
            place = centre, group, line, cohort
            _enter(campaign, campaign.bookings[booked], claim, offer, place, day, doses)
            booked += 1
    return booked


@inner
def _enter(
    campaign: Campaign,
    booking: Record,
    claim: Record,
    offer: int,
    place: Place,
    day: int,
    doses: float,
) -> None:
    centre, booking.group, booking.line, booking.cohort = place
    booking.vaccine, booking.doses = campaign.claims.offers[offer].vaccine, doses
    booking.quota, booking.order = claim.quota, claim.order
    enter_doses(campaign, centre, day, booking, doses)
