"""What every engine returns for one policy in one replicate."""

from typing import NamedTuple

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

# The books at the end of a day. The first four run from day 0; idle capacity is that day's.
LEDGER = (
    "delivered",
    "given",
    "given_first",
    "wasted",
    "reserved",
    "in_stock",
    "waiting_first",
    "waiting_second",
    "overdue",
    "idle_capacity",
)
(
    DELIVERED,
    GIVEN,
    GIVEN_FIRST,
    WASTED,
    RESERVED,
    IN_STOCK,
    WAITING_FIRST,
    WAITING_SECOND,
    OVERDUE,
    IDLE,
) = range(len(LEDGER))

# A centre at the end of the run. Coverage is of its catchment, by doses given from day 0 on.
CENTRE = (
    "catchment",
    "first_dose_coverage",
    "second_dose_coverage",
    "queue",
    "overdue",
    "idle_capacity",
    "in_stock",
    "wasted",
)


class Run(NamedTuple):
    """All in people and doses, however many agents were simulated."""

    daily: np.ndarray  # [day, group, measure]
    ledger: np.ndarray  # [day, entry], of all centres together
    centres: np.ndarray  # [centre, item]
    intervals: np.ndarray  # [days since the first dose] second doses given


def make_run(
    daily: np.ndarray, books: np.ndarray, catchments: np.ndarray, intervals: np.ndarray
) -> Run:
    """From each centre's `books` [day, centre, entry]."""
    last = books[-1].T
    covered = np.array([last[GIVEN_FIRST], last[GIVEN] - last[GIVEN_FIRST]])
    centres = [
        catchments,
        *(covered / np.maximum(catchments, 1e-9)),
        *last[[WAITING_FIRST, OVERDUE]],
        books[..., IDLE].sum(axis=0),
        *last[[IN_STOCK, WASTED]],
    ]
    return Run(daily, books.sum(axis=1), np.column_stack(centres), intervals)
