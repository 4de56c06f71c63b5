"""Transmission within one day, in continuous time. Work follows cases, not people."""

import heapq

import numpy as np

from abm import luck, runs
from abm.agents.cases import open_case
from abm.agents.columns import DOSED, INFECTED, Columns
from abm.agents.contacts import partner
from abm.agents.world import World
from abm.compiled import Record, compiled, inner
from abm.vaccination.protection import efficacies


@compiled
def spread(
    world: World, people: Columns, tally: np.ndarray, cases: np.ndarray, count: int, day: int
) -> tuple[np.ndarray, int]:
    """Turn today's exposures into cases, earliest first. Returns the cases and their count."""
    exposures = _exposures(world, people, cases[:count], day)
    heapq.heapify(exposures)
    last_moment = np.nextafter(np.float32(day + 1), np.float32(0))  # as `infected_at` holds it
    while exposures:
        time, source, target = heapq.heappop(exposures)
        if people.flags[target] & INFECTED:
            continue
        if count == len(cases):
            cases = _doubled(cases)
        open_case(world, people, tally, cases[count], target, source, min(time, last_moment))
        tally[day, world.mixing.layout.group[target], runs.INFECTIONS] += 1
        if _hazard_today(world, cases[count], day) > cases[count].wait:
            for exposure in _exposures(world, people, cases[count : count + 1], day):
                heapq.heappush(exposures, exposure)
        else:
            _transmits(world, cases[count], day)
        count += 1
    return cases, count


@compiled
def _exposures(
    world: World, people: Columns, cases: np.ndarray, day: int
) -> list[tuple[float, int, int]]:
    """(time, source, target) of today's transmissions that infect, unless an earlier one does."""
    found = []
    for case in cases:
        while _transmits(world, case, day):
            found.append((case.since, case.person, case.transmissions))
    # In a pass of its own, the processor fetches many partners from memory at once.
    targets = np.empty(len(found), dtype=np.int32)
    for i, (_, source, number) in enumerate(found):
        targets[i] = partner(world.mixing, world.graph, world.key, source, number)
    kept = 0
    for i, (time, source, number) in enumerate(found):
        if _is_open(world, people, targets[i], day, source, number):
            found[kept] = time, source, targets[i]
            kept += 1
    return found[:kept]


@inner
def _hazard_today(world: World, case: Record, day: int) -> float:
    return case.reach * world.contact_rate[day] * max(min(case.end, day + 1) - case.since, 0.0)


@inner
def _transmits(world: World, case: Record, day: int) -> bool:
    """Follow a case to its next transmission, or else to the end of the day.

    Waits are in hazard, not time, so a case meets the same partners in the same order whenever
    it falls ill and however R moves. That is what keeps two policies paired.
    """
    hazard = _hazard_today(world, case, day)
    if hazard <= case.wait:
        case.wait -= hazard
        case.since = max(case.since, day + 1)
        return False
    case.since += case.wait / (case.reach * world.contact_rate[day])
    case.transmissions += 1
    case.wait = luck.exponential(world.key, case.person, luck.CONTACT_TIME, case.transmissions)
    return True


@inner
def _is_open(
    world: World, people: Columns, target: int, day: int, source: int, number: int
) -> bool:
    flags = people.flags[target]
    if flags & INFECTED:
        return False
    if not flags & DOSED:
        return True
    first, second = people.first_dose_day[target], people.second_dose_day[target]
    protection = efficacies(world.protection, first, second, day)[0]
    return luck.uniform(world.key, source, luck.INFECTION, number) >= protection


@compiled
def _doubled(cases: np.ndarray) -> np.ndarray:
    more = np.empty(2 * len(cases), dtype=cases.dtype)
    for i in range(len(cases)):
        more[i] = cases[i]
    return more
