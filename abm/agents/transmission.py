"""Transmission within one day, in continuous time. Work follows cases, not people.

Exposures are met in any order. If one turns up that is earlier than a person's infection so far,
their case is opened again from that time, and all that the first copy passed on is overtaken in
turn. That ends where a queue in order of time would, without the cost of sorting.
"""

import numpy as np

from abm import luck
from abm.agents.cases import open_case
from abm.agents.columns import DOSED, FRESH, INFECTED, OUTSIDE, Columns, efficacies_of
from abm.agents.contacts import partner
from abm.agents.traits import draw
from abm.agents.world import World
from abm.compiled import Record, inner, prefetch

# Exposures go through each stage in batches, so that many wait for memory at once.
BATCH = 256
EXPOSURE = np.dtype(
    [("time", np.float64), ("source", np.int64), ("number", np.int64), ("target", np.int64)]
)


@inner
def has_room(cases: np.ndarray, count: int) -> bool:
    return count + BATCH <= len(cases)


@inner
def spread(
    world: World, people: Columns, cases: np.ndarray, count: int, batch: np.ndarray, day: int
) -> int:
    """Add today's cases, and count all. If room runs out, a call with more finishes the day."""
    opened, followed = count, 0
    count = _from_outside(world, people, cases, count, day)
    while True:
        for case in cases[opened:count]:
            open_case(world, people, case, day)
        if followed == count or not has_room(cases, count):
            return count
        opened = count
        followed, found = _follow(world, cases[:count], followed, batch, day)
        for met in batch[:found]:
            met.target = partner(world.mixing, world.graph, world.key, met.source, met.number)
        for met in batch[:found]:
            chance = luck.uniform(world.key, met.source, luck.INFECTION, met.number)
            if _infects(world, people, met.target, day, chance):
                count += _strike(world, people, cases[count], met.source, met.target, met.time, day)


@inner
def _follow(
    world: World, cases: np.ndarray, start: int, batch: np.ndarray, day: int
) -> tuple[int, int]:
    """Follow cases to the end of the day. Returns how far the batch lasted, and what it holds.

    Waits are in hazard, not time, so a case meets the same partners in the same order whenever
    it falls ill and however R moves. That is what keeps two policies paired.
    """
    found, midnight, contact_rate = 0, day + 1.0, world.contact_rate[day]
    for i in range(start, len(cases)):
        case = cases[i]
        rate, until = case.reach * contact_rate, min(case.end, midnight)
        while rate * (until - case.since) > case.wait:
            if found == BATCH:
                return i, found
            case.since += case.wait / rate
            case.transmissions += 1
            met, found = batch[found], found + 1
            met.time, met.source, met.number = case.since, case.person, case.transmissions
            case.wait = luck.exponential(world.key, met.source, luck.CONTACT_TIME, met.number)
            prefetch(world.graph.offsets, met.source)
        case.wait -= rate * max(until - case.since, 0.0)
        case.since = max(case.since, midnight)
    return len(cases), found


@inner
def _from_outside(world: World, people: Columns, cases: np.ndarray, count: int, day: int) -> int:
    """Infection from outside strikes at random times, and people by their susceptibility."""
    for group, starts in enumerate(world.mixing.layout.starts):
        size, counter = starts[-1] - starts[0], day * len(world.outside[day]) + group
        expected = world.outside[day, group] * size * world.habits.contacts_after_dose
        hazard, number = 0.0, 0
        while has_room(cases, count):
            hazard += luck.exponential(world.key, number, luck.OUTSIDE_TIME, counter)
            if hazard >= expected:
                break
            u = luck.uniform(world.key, number, luck.OUTSIDE_TARGET, counter)
            chance = luck.uniform(world.key, number, luck.OUTSIDE_INFECTION, counter)
            target = draw(world.outside_targets, starts[0], starts[-1], u)
            if _infects(world, people, target, day, chance):
                time = day + hazard / expected
                count += _strike(world, people, cases[count], OUTSIDE, target, time, day)
            number += 1
    return count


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


@inner
def _strike(
    world: World, people: Columns, case: Record, source: int, target: int, time: float, day: int
) -> bool:
    """Start a case, unless the target was infected earlier today."""
    # Times are kept in 32 bits, and rounding must not move one into tomorrow.
    when = min(np.float32(time), np.float32((day + 1) * (1 - 1e-7)))
    if people.flags[target] & FRESH and people.infected_at[target] <= when:
        return False
    people.flags[target] |= FRESH
    people.infected_at[target], people.infector[target], case.person = when, source, target
    prefetch(world.graph.offsets, target)
    return True
