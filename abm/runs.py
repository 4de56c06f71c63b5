"""What every engine returns for one policy in one replicate."""

from dataclasses import dataclass

import numpy as np

# What happens on a day, then how many are in each state when it ends.
OUTCOMES = ("infections", "symptomatic", "deaths", "first_doses", "second_doses")
MEASURES = (*OUTCOMES, "susceptible", "exposed", "infectious")
(
    INFECTIONS,
    SYMPTOMATIC,
    DEATHS,
    FIRST_DOSES,
    SECOND_DOSES,
    SUSCEPTIBLE,
    EXPOSED,
    INFECTIOUS,
) = range(len(MEASURES))

# The books at the end of a day. `delivered` and `given` run from day 0.
LEDGER = ("delivered", "given", "reserved", "in_stock", "waiting_first", "waiting_second")
DELIVERED, GIVEN, RESERVED, IN_STOCK, WAITING_FIRST, WAITING_SECOND = range(len(LEDGER))


@dataclass(frozen=True)
class Run:
    """All in people and doses, however many agents were simulated."""

    daily: np.ndarray  # [day, group, measure]
    ledger: np.ndarray  # [day, entry], of all centres together
