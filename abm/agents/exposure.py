"""Whether an exposure infects: along a contact, from outside, or when a variant is brought in."""

import numpy as np

from abm import keyed_random
from abm.agents.cases import CHAINED, OUTSIDE, Cases, has_room, todays_case
from abm.agents.columns import DOSED, FRESH, INFECTED, Columns, bisect, group_of
from abm.agents.replicate import Replicate
from abm.agents.risk import susceptibility
from abm.agents.traits import sample
from abm.compiled import Record, inlined, inner, prefetch, quotient

_TRIES = 1000  # to find someone whom a variant that is brought in can infect


@inlined
def expose(
    replicate: Replicate, people: Columns, cases: Cases, count: int, met: Record, day: int
) -> bool:
    """Whether an exposure along a contact starts one more case.

    Its draws are the pair's. With new ones at each meeting, a lasting contact would wear a vaccine
    down, and the chance of being infected would fall by less than the efficacy.
    """
    key, source, target, variant = met.key, met.source, met.target, met.variant
    if people.flags[target] & INFECTED:
        return False
    if replicate.behaviour.contacts_after_dose > 1:
        meeting = keyed_random.uniform(key, source, keyed_random.EXTRA_CONTACT, met.number)
        if _is_turned_away(replicate, people, target, meeting):
            return False
    if not replicate.variants.spread:
        u = keyed_random.of_pair(key, source, target, keyed_random.VARIANT)
        variant = bisect(replicate.variants.shares[day], u)
    left = (
        met.onward
        * _of_group(replicate, target)
        * susceptibility(replicate, people, target, variant, day)
    )
    if left < 1 and keyed_random.of_pair(key, source, target, keyed_random.INFECTION) >= left:
        return False
    return _strike(replicate, people, cases, count, source, target, variant, met.time, day)


@inner
def from_outside(replicate: Replicate, people: Columns, cases: Cases, count: int, day: int) -> int:
    """Infection from outside strikes at random times, and people by their susceptibility."""
    key = replicate.key
    for group, starts in enumerate(replicate.mixing.layout.starts):
        size, counter = starts[-1] - starts[0], day * len(replicate.outside[day]) + group
        expected = replicate.outside[day, group] * size * replicate.behaviour.contacts_after_dose
        hazard, number = 0.0, -1
        while has_room(cases, count):
            number += 1
            hazard += keyed_random.exponential(key, number, keyed_random.OUTSIDE_TIME, counter)
            if hazard >= expected:
                break
            u = keyed_random.uniform(key, number, keyed_random.OUTSIDE_TARGET, counter)
            chance = keyed_random.uniform(key, number, keyed_random.OUTSIDE_INFECTION, counter)
            target = sample(replicate.outside_targets, starts[0], starts[-1], u)
            if people.flags[target] & INFECTED or _is_turned_away(
                replicate, people, target, chance
            ):
                continue
            u = keyed_random.uniform(key, number, keyed_random.OUTSIDE_VARIANT, counter)
            variant = bisect(replicate.variants.shares[day], u)
            if chance < susceptibility(replicate, people, target, variant, day):
                count += _strike(
                    replicate,
                    people,
                    cases,
                    count,
                    OUTSIDE,
                    target,
                    variant,
                    day + hazard / expected,
                    day,
                )
    return count


@inner
def introduce(
    replicate: Replicate, people: Columns, cases: Cases, known: int, count: int, day: int
) -> int:
    """So many people bring each variant in. They are picked by how susceptible they are to it.

    They are the day's first cases, so a call after a lack of room skips those beyond `known`.
    """
    introduced, done = replicate.variants.introduced, count - known
    for variant in range(introduced.shape[1]):
        key = keyed_random.of_episode(replicate.key, variant)
        # Rounding at random keeps a share of an agent right on average.
        offset = keyed_random.uniform(key, 0, keyed_random.INTRODUCTION_TIME, 1)
        for number in range(
            int(introduced[day, variant] + offset), int(introduced[day + 1, variant] + offset)
        ):
            done -= 1
            for attempt in range(_TRIES if done < 0 and has_room(cases, count) else 0):
                u = keyed_random.uniform(key, number, keyed_random.INTRODUCTION, 2 * attempt)
                chance = keyed_random.uniform(
                    key, number, keyed_random.INTRODUCTION, 2 * attempt + 1
                )
                target = int(u * len(people.flags))
                left = _of_group(replicate, target) * susceptibility(
                    replicate, people, target, variant, day
                )
                if chance < left and not people.flags[target] & (INFECTED | FRESH):
                    time = day + keyed_random.uniform(
                        key, number, keyed_random.INTRODUCTION_TIME, 0
                    )
                    count += _strike(
                        replicate, people, cases, count, OUTSIDE, target, variant, time, day
                    )
                    break
    return count


@inner
def _of_group(replicate: Replicate, person: int) -> float:
    by_group = replicate.disease.susceptibility
    return by_group[group_of(replicate.mixing.layout, person)] if len(by_group) else 1.0


@inner
def _is_turned_away(replicate: Replicate, people: Columns, target: int, meeting: float) -> bool:
    """Whether this is one of the extra contacts that only people with a dose have."""
    return (
        not people.flags[target] & DOSED and meeting * replicate.behaviour.contacts_after_dose >= 1
    )


@inner
def _strike(
    replicate: Replicate,
    people: Columns,
    cases: Cases,
    count: int,
    source: int,
    target: int,
    variant: int,
    time: float,
    day: int,
) -> bool:
    """Start a case, unless the target was infected earlier today."""
    # Times are kept in 32 bits, and rounding must not move one into tomorrow.
    when = min(np.float32(time), np.float32((day + 1) * (1 - 1e-7)))
    if (
        people.flags[target] & FRESH
        and cases.active[todays_case(cases, target)].infected_at <= when
    ):
        return False
    people.flags[target] |= FRESH
    case, chain = cases.active[count], quotient(target, CHAINED)
    case.infected_at, cases.earlier[count], cases.latest[chain] = when, cases.latest[chain], count
    case.person, case.infector, case.variant = target, source, variant
    prefetch(replicate.graph.offsets, target)
    return True
