"""The doses that reach each centre, and the doses that it can give, day by day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.fields import ByWeek, by_week
from abm.inputs.series import corrected
from abm.scenario import Scenario
from abm.scenario.logistics import Failure, Period
from abm.scenario.study import (
    agent_count,
    find_policy,
    own_by_day,
    shared_by_day,
    vaccine_place,
    vaccines_of,
)
from abm.vaccination.replay import Limits, limits_of

_SLACK = 1e-7  # so that a whole number which rounding has just missed still counts as whole


class Schedule(NamedTuple):
    arrivals: np.ndarray  # [day, centre, vaccine]; those of day 0 include the opening stock
    spoilt: np.ndarray  # the same, of those that are lost on arrival
    opening: np.ndarray  # the same of its usable doses, over the longest shelf life before day 0
    capacity: np.ndarray  # [day, centre], to the end of the last week
    shelf_life: np.ndarray  # [vaccine] in days; 0 for no limit
    redistribute: bool
    whole: bool  # whether doses are indivisible
    pace: np.ndarray = np.empty((0, 0, 0))  # [day, centre, quota] the most so far, in a replay
    order: np.ndarray = np.empty(
        (0, 0, 0)
    )  # the same by day of the record and part, of first doses


def pooled_schedule(scenario: Scenario) -> Schedule:
    """In real numbers of doses, at one centre that stands for all."""
    catchments = scenario.centres.catchments()
    shared, own, arriving = _planned(scenario)
    failing = (1 - arriving) @ scenario.centres.supply_shares(catchments)
    arrivals = shared * (1 - failing).clip(min=0)[:, None] + (own * arriving[..., None]).sum(axis=1)
    capacity = _when_open(scenario, _capacity(scenario, catchments)).sum(axis=1, keepdims=True)
    arrivals = arrivals[:, None]
    return _schedule(scenario, arrivals, arrivals * scenario.supply.wasted, capacity, whole=False)


def agent_schedule(scenario: Scenario, catchments: np.ndarray) -> Schedule:
    """In whole doses, scaled to the agents in each centre's catchment."""
    catchments = catchments / catchments.sum()
    shared, own, arriving = _planned(scenario)
    planned = shared[:, None] * scenario.centres.supply_shares(catchments)[:, None] + own
    keys = [f"supply of {name!r}" for name in scenario.vaccines] or ["supply"]
    arrivals = np.dstack(
        [_for_agents(scenario, k, planned[..., i] * arriving) for i, k in enumerate(keys)]
    )
    # Each centre's rounding carries over to its next day, and at the end to the next centre.
    lost = np.floor(arrivals.T.cumsum() * scenario.supply.wasted + 0.5)
    spoilt = np.diff(lost, prepend=0).reshape(arrivals.T.shape).T.clip(max=arrivals)

    capacity = _capacity(scenario, catchments)
    limited, is_shared = np.isfinite(capacity[0]), scenario.centres.weekly_capacity is not None
    key = "centres.weekly_capacity" if is_shared else "centres.named"
    capacity[:, limited] = _for_agents(scenario, key, capacity[:, limited])
    return _schedule(scenario, arrivals, spoilt, _when_open(scenario, capacity), whole=True)


def paced(schedule: Schedule, scenario: Scenario, name: str) -> Schedule:
    """Under a replay, centres give their share of what was given, by their share of supply."""
    if not (policy := find_policy(scenario, name)).replay:
        return schedule
    pace, order = limits_of(scenario, policy)
    if not schedule.whole:
        return schedule._replace(pace=pace.doses[:, None].copy(), order=order.doses[:, None].copy())
    _for_agents(scenario, "replay", pace.doses[-1:].sum(axis=1, keepdims=True))
    supplied = schedule.arrivals.sum(axis=0) + 1e-12
    scale = agent_count(scenario) / scenario.population

    def by_centre(limits: Limits) -> np.ndarray:
        found = np.empty((len(limits.doses), len(supplied), len(limits.vaccines)))
        for column, vaccine in enumerate(limits.vaccines):
            own = supplied[:, vaccine_place(scenario, vaccine)] if vaccine else supplied.sum(axis=1)
            daily = np.diff(limits.doses[:, column], prepend=0) * scale
            found[..., column] = in_whole_doses(np.outer(daily, own / own.sum())).cumsum(axis=0)
        return found

    return schedule._replace(pace=by_centre(pace), order=by_centre(order))


def _shelf_lives(scenario: Scenario) -> np.ndarray:
    own = (vaccine.shelf_life_days for vaccine in vaccines_of(scenario).values())
    return np.array([days or scenario.supply.shelf_life_days or 0 for days in own])


def _schedule(
    scenario: Scenario, arrivals: np.ndarray, spoilt: np.ndarray, capacity: np.ndarray, whole: bool
) -> Schedule:
    """Of arrivals that start before day 0."""
    earlier, shelf_lives = len(arrivals) - scenario.days, _shelf_lives(scenario)
    opening = np.ascontiguousarray((arrivals - spoilt)[: shelf_lives.max()])
    arrivals, spoilt = (
        np.ascontiguousarray(np.add.reduceat(doses, [0, *range(earlier + 1, len(doses))]))
        for doses in (arrivals, spoilt)
    )
    redistribute = whole and scenario.centres.redistribute
    return Schedule(arrivals, spoilt, opening, capacity, shelf_lives, redistribute, whole)


def _planned(scenario: Scenario) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Shared deliveries, each centre's own, and the share [day, centre] that does not fail.

    They start a shelf life before day 0, and all that is older counts as of that day.
    """
    earlier = int(_shelf_lives(scenario).max()) or 1
    shared, own = (
        np.diff(corrected(totals(scenario, -earlier)), prepend=0, axis=0)
        for totals in (shared_by_day, own_by_day)
    )
    return shared, own, np.pad(_arriving(scenario), [(earlier, 0), (0, 0)], constant_values=1)


def _capacity(scenario: Scenario, catchments: np.ndarray) -> np.ndarray:
    """[day, centre], were they never closed."""
    centres = scenario.centres
    if centres.weekly_capacity is None:
        own = [_by_week(scenario, site.weekly_capacity) for site in centres.sites().values()]
        weekly = np.column_stack(own)
    else:
        weekly = np.outer(_by_week(scenario, centres.weekly_capacity), catchments)
    return np.repeat(weekly / 7, 7, axis=0)


def _for_agents(scenario: Scenario, key: str, doses: np.ndarray) -> np.ndarray:
    agents = agent_count(scenario)
    scaled = in_whole_doses(doses * (agents / scenario.population))
    if (total := doses.sum()) >= 1 and not scaled.any():
        raise InputError(
            f"{key}: {total:,.0f} doses scale to none for {agents:,} agents."
            f" Raise `agents` to {np.ceil(scenario.population / total):,.0f} or more."
        )
    return scaled


def in_whole_doses(doses: np.ndarray) -> np.ndarray:
    """Round [day, centre] so that no error adds up, over the days or over the centres.

    All centres together get their running total, rounded down, and so never more than there is.
    The odd doses of each day go to the centres that are furthest behind.
    """
    totals = np.diff(np.floor(doses.sum(axis=1).cumsum() * (1 + 1e-12) + _SLACK), prepend=0)
    if doses.shape[1] == 1:
        return totals[:, None]
    whole, behind = np.zeros(doses.shape), np.zeros(doses.shape[1])
    for day in np.flatnonzero(doses.any(axis=1)):
        behind += doses[day]
        whole[day] = np.ceil(behind - _SLACK).clip(min=0)
        while (surplus := int(whole[day].sum() - totals[day])) > 0:
            served = np.flatnonzero(whole[day])
            ahead_first = served[np.argsort((behind - whole[day])[served], kind="stable")]
            whole[day, ahead_first[:surplus]] -= 1
        behind -= whole[day]
    return whole


def _by_week(scenario: Scenario, capacity: ByWeek | None) -> np.ndarray:
    weeks = -(-scenario.days // 7)
    return np.full(weeks, np.inf) if capacity is None else by_week(capacity, weeks)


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
