"""Transmission within one day, in continuous time. Work follows cases, not people.

Exposures are met in any order. If one turns up that is earlier than a person's infection so far,
their case is opened again from that time, and all that the first copy passed on is overtaken in
turn. That ends where a queue in order of time would, without the cost of sorting.
"""

import numpy as np

from abm import keyed_random
from abm.agents.cases import open_case
from abm.agents.columns import DOSED, FRESH, INFECTED, OUTSIDE, Columns, efficacies_of
from abm.agents.contacts import partner
from abm.agents.replicate import Replicate
from abm.agents.traits import sample
from abm.compiled import Record, inner, prefetch, wide

# Exposures go through each stage in batches, so that many wait for memory at once.
BATCH = 256
EXPOSURE = np.dtype(
    [
        ("time", np.float64),
        ("onward", np.float64),
        ("source", np.int64),
        ("number", np.int64),
        ("target", np.int64),
    ]
)


@inner
def has_room(cases: np.ndarray, count: int) -> bool:
    return count + BATCH <= len(cases)


@inner
def spread(
    replicate: Replicate,
    people: Columns,
    cases: np.ndarray,
    count: int,
    batch: np.ndarray,
    day: int,
) -> int:
    """Add today's cases, and count all. If room runs out, a call with more finishes the day."""
    opened, followed = count, 0
    count = _from_outside(replicate, people, cases, count, day)
    while True:
        for case in cases[opened:count]:
            open_case(replicate, people, case, day)
        if followed == count or not has_room(cases, count):
            return count
        opened = count
        followed, found = _follow(replicate, cases[:count], followed, batch, day)
        for met in batch[:found]:
            met.target = partner(
                replicate.mixing, replicate.graph, replicate.key, met.source, met.number
            )
        for met in batch[:found]:
            count += _expose(replicate, people, cases[count], met, day)


@inner
def _expose(replicate: Replicate, people: Columns, case: Record, met: Record, day: int) -> bool:
    """Whether an exposure opens this case.

    Its draws are the pair's. With new ones at each meeting, a lasting contact would wear a vaccine
    down, and the chance of being infected would fall by less than the efficacy.
    """
    key, source, target, variant = (
        replicate.key,
        met.source,
        met.target,
        replicate.protection.variant_share,
    )
    if people.flags[target] & INFECTED:
        return False
    if replicate.behaviour.contacts_after_dose > 1:
        meeting = keyed_random.uniform(key, source, keyed_random.EXTRA_CONTACT, met.number)
        if _is_turned_away(replicate, people, target, meeting):
            return False
    case.strain = (
        variant[day] > 0
        and keyed_random.of_pair(key, source, target, keyed_random.STRAIN) < variant[day]
    )
    chance = keyed_random.of_pair(key, source, target, keyed_random.INFECTION)
    if chance >= met.onward * _susceptibility(replicate, people, target, wide(case.strain), day):
        return False
    return _strike(replicate, people, case, source, target, met.time, day)


@inner
def _follow(
    replicate: Replicate, cases: np.ndarray, start: int, batch: np.ndarray, day: int
) -> tuple[int, int]:
    """Follow cases to the end of the day. Returns how far the batch lasted, and what it holds.

    Waits are in hazard, not time, so a case meets the same partners in the same order whenever
    it falls ill and however R moves. That is what keeps two policies paired.
    """
    found, midnight, contact_rate = 0, day + 1.0, replicate.contact_rate[day]
    for i in range(start, len(cases)):
        case = cases[i]
        rate, until = case.infectiousness * contact_rate, min(case.end, midnight)
        while rate * (until - case.since) > case.wait:
            if found == BATCH:
                return i, found
            case.since += case.wait / rate
            case.transmissions += 1
            met, found = batch[found], found + 1
            met.time, met.source, met.number = case.since, case.person, case.transmissions
            met.onward = case.onward
            case.wait = keyed_random.exponential(
                replicate.key, met.source, keyed_random.CONTACT_TIME, met.number
            )
            prefetch(replicate.graph.offsets, met.source)
        case.wait -= rate * max(until - case.since, 0.0)
        case.since = max(case.since, midnight)
    return len(cases), found


@inner
def _from_outside(
    replicate: Replicate, people: Columns, cases: np.ndarray, count: int, day: int
) -> int:
    """Infection from outside strikes at random times, and people by their susceptibility."""
    for group, starts in enumerate(replicate.mixing.layout.starts):
        size, counter = starts[-1] - starts[0], day * len(replicate.outside[day]) + group
        expected = replicate.outside[day, group] * size * replicate.behaviour.contacts_after_dose
        hazard, number = 0.0, 0
        while has_room(cases, count):
            hazard += keyed_random.exponential(
                replicate.key, number, keyed_random.OUTSIDE_TIME, counter
            )
            if hazard >= expected:
                break
            u = keyed_random.uniform(replicate.key, number, keyed_random.OUTSIDE_TARGET, counter)
            chance = keyed_random.uniform(
                replicate.key, number, keyed_random.OUTSIDE_INFECTION, counter
            )
            target = sample(replicate.outside_targets, starts[0], starts[-1], u)
            variant = keyed_random.uniform(
                replicate.key, number, keyed_random.OUTSIDE_STRAIN, counter
            )
            cases[count].strain = variant < replicate.protection.variant_share[day]
            if (
                not people.flags[target] & INFECTED
                and not _is_turned_away(replicate, people, target, chance)
                and chance
                < _susceptibility(replicate, people, target, wide(cases[count].strain), day)
            ):
                time = day + hazard / expected
                count += _strike(replicate, people, cases[count], OUTSIDE, target, time, day)
            number += 1
    return count


@inner
def _is_turned_away(replicate: Replicate, people: Columns, target: int, meeting: float) -> bool:
    """Whether this is one of the extra contacts that only people with a dose have."""
    return (
        not people.flags[target] & DOSED and meeting * replicate.behaviour.contacts_after_dose >= 1
    )


@inner
def _susceptibility(
    replicate: Replicate, people: Columns, target: int, strain: int, day: int
) -> float:
    """The share of the risk of infection that a person's doses leave."""
    efficacy = efficacies_of(replicate.protection, people, target, strain, day)[0]
    if replicate.protection.all_or_nothing:
        return (
            1.0
            if keyed_random.uniform(replicate.key, target, keyed_random.TAKE, 0) > efficacy
            else 0.0
        )
    return 1 - efficacy


@inner
def _strike(
    replicate: Replicate,
    people: Columns,
    case: Record,
    source: int,
    target: int,
    time: float,
    day: int,
) -> bool:
    """Start a case, unless the target was infected earlier today."""
    # Times are kept in 32 bits, and rounding must not move one into tomorrow.
    when = min(np.float32(time), np.float32((day + 1) * (1 - 1e-7)))
    if people.flags[target] & FRESH and people.infected_at[target] <= when:
        return False
    people.flags[target] |= FRESH
    people.infected_at[target], people.infector[target], case.person = when, source, target
    prefetch(replicate.graph.offsets, target)
    return True
