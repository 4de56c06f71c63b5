"""Society's responses in one run: which are in force on each day. Every engine shares this.

A set of responses is a number with a bit for each.
"""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.conditions import conditions_of, holds
from abm.scenario import Scenario, outcomes


class Responses(NamedTuple):
    conditions: np.ndarray  # [response, when or until]
    delays: np.ndarray  # [response]
    decided: np.ndarray  # [day] sets
    in_force: np.ndarray  # [day] sets


def new_responses(scenario: Scenario) -> Responses:
    responses = scenario.responses.values()
    conditions = conditions_of(scenario, [c for own in responses for c in (own.when, own.until)])
    delays = np.array([response.delay_days for response in responses], np.int64)
    return Responses(conditions.reshape(-1, 2), delays, *np.zeros((2, scenario.days), np.int64))


def reproduction_factors(scenario: Scenario) -> np.ndarray:
    """[set] what multiplies R while those responses are in force."""
    factors = np.ones(1)
    for response in scenario.responses.values():
        factors = np.r_[factors, factors * response.reproduction_factor]
    return factors


@inner
def respond(responses: Responses, daily: np.ndarray, day: int) -> int:
    """Take today's decisions, and give the set that is in force: those of a delay ago."""
    conditions, delays = responses.conditions, responses.delays
    decided, in_force = responses.decided, responses.in_force
    for response in range(len(delays)):
        bit = 1 << response
        goes_on = day > 0 and decided[day - 1] & bit > 0
        if holds(conditions[response, 0], daily, day) or (
            goes_on and not holds(conditions[response, 1], daily, day)
        ):
            decided[day] |= bit
        if day >= delays[response]:
            in_force[day] |= decided[day - delays[response]] & bit
    daily[day, 0, outcomes.RESPONSE_DAYS] = in_force[day] > 0
    return in_force[day]
