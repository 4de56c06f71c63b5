"""Whether other policies would book the very same doses, from the same stock and queues."""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.scenario import Scenario
from abm.vaccination.booking import book
from abm.vaccination.campaign import Campaign, enter_doses, open_claims, under
from abm.vaccination.claims import with_turns
from abm.vaccination.offers import Turn


class Rivals(NamedTuple):
    campaign: Campaign  # it has the turns of each, one after another
    differs: np.ndarray  # [rival]


def rivals_of(scenario: Scenario, campaign: Campaign, turns: list[list[Turn]]) -> Rivals:
    """Each has turns, and the campaign's reserve. None calls people by name, or is a replay."""
    if turns:
        claims = with_turns(scenario, campaign.claims, turns)
        campaign = under(campaign, claims, campaign.schedule)
        campaign.has_names[np.cumsum([0, *map(len, turns[:-1])])] = True  # `book` stops at these
    return Rivals(campaign, np.zeros(len(turns), bool))


@inner
def any_differs(
    campaign: Campaign, rivals: Rivals, daily: np.ndarray, centre: int, day: int
) -> bool:
    """At this centre today. The doses must be whole, so that they can be taken back exactly."""
    if len(rivals.differs) == 0:
        return False
    open_claims(rivals.campaign, daily, day)
    turn, found, (_, booked) = 0, False, _try_out(campaign, centre, day, 0)
    for rival in range(len(rivals.differs)):
        turn, theirs = _try_out(rivals.campaign, centre, day, turn)
        differs = theirs != booked
        for i in range(min(booked, theirs)):
            one, other = campaign.bookings[i], rivals.campaign.bookings[i]
            differs |= one.group != other.group or one.line != other.line
            differs |= one.cohort != other.cohort or one.vaccine != other.vaccine
            differs |= one.doses != other.doses
        rivals.differs[rival], found = differs, found or differs
    return found


@inner
def _try_out(campaign: Campaign, centre: int, day: int, turn: int) -> tuple[int, int]:
    """Book, and take it all back. Gives the next turn, and the number of bookings."""
    turn, booked, _ = book(campaign, centre, day, turn, campaign.schedule.capacity[day, centre])
    for i in range(booked):
        booking = campaign.bookings[booked - 1 - i]
        enter_doses(campaign, centre, day, booking, -booking.doses)
    return turn, booked
