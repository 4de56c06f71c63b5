"""The doses that reach each centre, and the doses that it can give, day by day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.inputs.series import corrected
from abm.scenario import Scenario
from abm.scenario.fields import ByWeek, by_week
from abm.scenario.logistics import Failure, Period
from abm.scenario.study import agent_count, find_policy, own_by_day, replayed_by_day, shared_by_day

_SLACK = 1e-7  # so that a whole number which rounding has just missed still counts as whole


class Schedule(NamedTuple):
    arrivals: np.ndarray  # [day, centre]
    spoilt: np.ndarray  # [day, centre] of the arrivals
    capacity: np.ndarray  # [day, centre], to the end of the last week
    shelf_life: int  # in days; 0 for no limit
    redistribute: bool
    whole: bool  # whether doses are indivisible
    pace: np.ndarray = np.empty((0, 0, 2))  # [day, centre, dose] the most so far, in a replay


def pooled_schedule(scenario: Scenario) -> Schedule:
    """In real numbers of doses, at one centre that stands for all."""
    centres, catchments = scenario.centres, scenario.centres.catchments()
    shared = np.diff(corrected(shared_by_day(scenario)), prepend=0)
    own, arriving = np.diff(corrected(own_by_day(scenario)), prepend=0, axis=0), _arriving(scenario)
    failing = (1 - arriving) @ centres.supply_shares(catchments)
    arrivals = (shared * (1 - failing).clip(min=0) + (own * arriving).sum(axis=1))[:, None].copy()
    weekly = _own_capacities(scenario)
    if centres.weekly_capacity is not None:
        weekly = np.outer(_by_week(scenario, centres.weekly_capacity), catchments)
    capacity = _when_open(scenario, np.repeat(weekly / 7, 7, axis=0)).sum(axis=1, keepdims=True)
    spoilt, shelf_life = arrivals * scenario.supply.wasted, scenario.supply.shelf_life_days or 0
    return Schedule(arrivals, spoilt, capacity, shelf_life, False, False)


def agent_schedule(scenario: Scenario, catchments: np.ndarray) -> Schedule:
    """In whole doses, scaled to the agents in each centre's catchment."""
    centres, supply = scenario.centres, scenario.supply
    shared = _scaled(scenario, "supply", corrected(shared_by_day(scenario)))
    own = corrected(own_by_day(scenario))
    _scaled(scenario, "centres.named", own.sum(axis=1))
    own = np.floor(own * (agent_count(scenario) / scenario.population) + 0.5)
    planned = np.diff(share_out(shared, centres.supply_shares(catchments)) + own, prepend=0, axis=0)
    arrivals = _whole(planned * _arriving(scenario))

    weekly = _scaled(scenario, "centres.named", _own_capacities(scenario))
    if centres.weekly_capacity is not None:
        total = _by_week(scenario, centres.weekly_capacity)
        total = _scaled(scenario, "centres.weekly_capacity", total)
        weekly = np.diff(share_out(total.cumsum(), catchments), prepend=0, axis=0)
    # Centres take their odd doses on different weekdays, so that the nation's days stay even.
    stagger = (np.arange(len(catchments)) + 0.5) / len(catchments)
    limited = np.isfinite(weekly)[:, None]
    so_far = np.floor(np.where(limited, weekly[:, None], 0) * np.arange(8)[:, None] / 7 + stagger)
    capacity = np.where(limited, np.diff(so_far, axis=1), np.inf).reshape(-1, len(catchments))
    return Schedule(
        arrivals,
        _whole(arrivals * supply.wasted),
        _when_open(scenario, capacity),
        supply.shelf_life_days or 0,
        centres.redistribute,
        True,
    )


def paced(schedule: Schedule, scenario: Scenario, policy: str) -> Schedule:
    """Under a replay, centres give their share of what was given, by their share of supply."""
    if (replay := find_policy(scenario, policy).replay) is None:
        return schedule
    totals = replayed_by_day(scenario, replay)
    if not schedule.whole:
        return schedule._replace(pace=totals[:, None].copy())
    scaled, shares = _scaled(scenario, "replay", totals), schedule.arrivals.sum(axis=0)
    return schedule._replace(pace=np.stack([share_out(dose, shares) for dose in scaled.T], axis=2))


def share_out(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Whole shares [total, weight] of whole totals. No share falls as the total rises."""
    if len(weights) == 1:
        return totals[:, None]
    half = len(weights) // 2
    left = np.floor(totals * (weights[:half].sum() / (weights.sum() or 1)) + 0.5)
    return np.hstack([share_out(left, weights[:half]), share_out(totals - left, weights[half:])])


def _scaled(scenario: Scenario, key: str, doses: np.ndarray) -> np.ndarray:
    """Rounded down, so that the agents never get more than there is."""
    agents = agent_count(scenario)
    scaled = np.floor(doses * (agents / scenario.population) + _SLACK)
    for most in doses.max(axis=0)[(doses.max(axis=0) > 0) & (scaled.max(axis=0) == 0)]:
        raise InputError(
            f"{key}: {most:,.0f} doses scale to none for {agents:,} agents."
            f" Raise `agents` to {np.ceil(scenario.population / most):,.0f} or more."
        )
    return scaled


def _whole(doses: np.ndarray) -> np.ndarray:
    """Round each centre's running total, so that no rounding adds up."""
    return np.diff(np.floor(doses.cumsum(axis=0) + 0.5), prepend=0, axis=0)


def _by_week(scenario: Scenario, capacity: ByWeek | None) -> np.ndarray:
    weeks = -(-scenario.days // 7)
    return np.full(weeks, np.inf) if capacity is None else by_week(capacity, weeks)


def _own_capacities(scenario: Scenario) -> np.ndarray:
    sites = scenario.centres.sites().values()
    return np.column_stack([_by_week(scenario, site.weekly_capacity) for site in sites])


def _arriving(scenario: Scenario) -> np.ndarray:
    """[day, centre] the share of the planned deliveries that does not fail."""
    sites = scenario.centres.sites().values()
    share = np.ones((scenario.days, len(sites)))
    for centre, site in enumerate(sites):
        failures: Sequence[Failure] = scenario.supply.failures + site.failures
        for failure in failures:
            share[_span(failure), centre] *= 1 - failure.share
    return share


def _when_open(scenario: Scenario, capacity: np.ndarray) -> np.ndarray:
    for centre, site in enumerate(scenario.centres.sites().values()):
        for closure in scenario.centres.closed + site.closed:
            capacity[_span(closure), centre] = 0
    return capacity


def _span(period: Period) -> slice:
    return slice(period.day, period.day + period.days)
