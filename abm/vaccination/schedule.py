"""The doses that reach each centre, and the doses that it can give, day by day."""

from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.scenario import Scenario
from abm.scenario.fields import by_week
from abm.scenario.study import agent_count, delivered_by_day

_SLACK = 1e-7  # so that a whole number which rounding has just missed still counts as whole


class Schedule(NamedTuple):
    arrivals: np.ndarray  # [day, centre]
    capacity: np.ndarray  # [day, centre], to the end of the last week
    whole: bool  # whether doses are indivisible


def pooled_schedule(scenario: Scenario) -> Schedule:
    """In real numbers of doses, at one centre that stands for all."""
    arrivals = np.diff(_delivered(scenario), prepend=0)
    capacity = np.repeat(_weekly_capacity(scenario) / 7, 7)
    return Schedule(arrivals[:, None].copy(), capacity[:, None].copy(), False)


def agent_schedule(scenario: Scenario, catchments: np.ndarray) -> Schedule:
    """In whole doses, scaled to the agents, and shared by the size of the centres' catchments."""
    scale = agent_count(scenario) / scenario.population
    delivered = _delivered(scenario)
    weekly = _weekly_capacity(scenario)
    for key, amount in ("supply", delivered[-1]), ("centres.weekly_capacity", weekly.max()):
        if 0 < amount * scale < 1 - _SLACK:
            raise InputError(
                f"{key}: {amount:,.0f} doses scale to none for {agent_count(scenario):,} agents."
                f" Raise `agents` to {np.ceil(scenario.population / amount):,.0f} or more."
            )
    arrivals = np.diff(
        share_out(np.floor(delivered * scale + _SLACK), catchments), prepend=0, axis=0
    )
    if np.isinf(weekly).all():
        return Schedule(arrivals, np.full((7 * len(weekly), len(catchments)), np.inf), True)
    by_week = np.diff(
        share_out(np.cumsum(np.floor(weekly * scale + _SLACK)), catchments), prepend=0, axis=0
    )
    # Centres take their odd doses on different weekdays, so that the nation's days stay even.
    stagger = (np.arange(len(catchments)) + 0.5) / len(catchments)
    so_far = np.floor(by_week[:, None] * np.arange(8)[:, None] / 7 + stagger)
    capacity = np.diff(so_far, axis=1).reshape(-1, len(catchments))
    return Schedule(arrivals, capacity, True)


def share_out(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Whole shares [total, weight] of whole totals. No share falls as the total rises."""
    if len(weights) == 1:
        return totals[:, None]
    half = len(weights) // 2
    left = np.floor(totals * (weights[:half].sum() / (weights.sum() or 1)) + 0.5)
    return np.hstack([share_out(left, weights[:half]), share_out(totals - left, weights[half:])])


def _delivered(scenario: Scenario) -> np.ndarray:
    """The running total. A correction comes off the latest deliveries, as never having arrived."""
    return np.minimum.accumulate(delivered_by_day(scenario)[::-1])[::-1].clip(min=0)


def _weekly_capacity(scenario: Scenario) -> np.ndarray:
    capacity, weeks = scenario.centres.weekly_capacity, -(-scenario.days // 7)
    return np.full(weeks, np.inf) if capacity is None else by_week(capacity, weeks)
