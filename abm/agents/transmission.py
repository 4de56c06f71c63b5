"""Transmission within one day, in continuous time. Work follows cases, not people."""

import heapq

import numpy as np

from abm import luck, runs
from abm.agents.cases import open_case
from abm.agents.columns import DOSED, INFECTED, OUTSIDE, Columns, efficacies_of
from abm.agents.contacts import partner
from abm.agents.traits import draw
from abm.agents.world import World
from abm.compiled import Record, compiled, inner


@compiled
def spread(
    world: World, people: Columns, tally: np.ndarray, cases: np.ndarray, count: int, day: int
) -> tuple[np.ndarray, int]:
    """Turn today's exposures into cases, earliest first. Returns the cases and their count."""
    exposures = _exposures(world, people, cases[:count], day)
    _add_outside(world, people, day, exposures)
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
    found: list = []
    for case in cases:
        while _transmits(world, case, day):
            found.append((case.since, np.int64(case.person), np.int64(case.transmissions)))
    # In a pass of its own, the processor fetches many partners from memory at once.
    targets = np.empty(len(found), dtype=np.int64)
    for i, (_, source, number) in enumerate(found):
        targets[i] = partner(world.mixing, world.graph, world.key, source, number)
    kept = 0
    for i, (time, source, number) in enumerate(found):
        chance = luck.uniform(world.key, source, luck.INFECTION, number)
        if _infects(world, people, targets[i], day, chance):
            found[kept] = time, source, targets[i]
            kept += 1
    return found[:kept]


@compiled
def _add_outside(
    world: World, people: Columns, day: int, exposures: list[tuple[float, int, int]]
) -> None:
    """Infection from outside strikes at random times, and people by their susceptibility."""
    for group, starts in enumerate(world.mixing.layout.starts):
        size, counter = starts[-1] - starts[0], day * len(world.outside[day]) + group
        expected = world.outside[day, group] * size * world.habits.contacts_after_dose
        hazard, number = 0.0, 0
        while True:
            hazard += luck.exponential(world.key, number, luck.OUTSIDE_TIME, counter)
            if hazard >= expected:
                break
            u = luck.uniform(world.key, number, luck.OUTSIDE_TARGET, counter)
            chance = luck.uniform(world.key, number, luck.OUTSIDE_INFECTION, counter)
            target = draw(world.outside_targets, starts[0], starts[-1], u)
            if _infects(world, people, target, day, chance):
                exposures.append((day + hazard / expected, OUTSIDE, target))
            number += 1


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
def _infects(world: World, people: Columns, target: int, day: int, chance: float) -> bool:
    """Whether an exposure gets through, given its own uniform draw."""
    if people.flags[target] & INFECTED:
        return False
    if not people.flags[target] & DOSED:
        return chance * world.habits.contacts_after_dose < 1
    if world.protection.all_or_nothing:  # then it is the person's draw that counts, for good
        chance = luck.uniform(world.key, target, luck.TAKE, 0)
    return chance > efficacies_of(world.protection, people, target, day)[0]


@compiled
def _doubled(cases: np.ndarray) -> np.ndarray:
    more = np.empty(2 * len(cases), dtype=cases.dtype)
    for i in range(len(cases)):
        more[i] = cases[i]
    return more
