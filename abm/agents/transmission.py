"""Transmission within one day, in continuous time. Work follows cases, not people.

The cases that were known at dawn are followed in any order. If an exposure turns up that is earlier
than a person's infection so far, their case is opened again from that time. The few who are
infected and transmit on one day go last, in order of time, by when their infection is settled.
"""

import numpy as np

from abm import keyed_random
from abm.agents.cases import (
    ACTIVE,
    BATCH,
    CHAINED,
    KNOWN,
    Cases,
    has_room,
    key_of,
    open_case,
    todays_case,
)
from abm.agents.columns import DOSED, Columns
from abm.agents.contacts import EXPOSURE, find_partners
from abm.agents.exposure import expose, from_outside, introduce
from abm.agents.replicate import Replicate
from abm.compiled import BITS, Record, compiled, inner, next_marked, prefetch, quotient, wide


@inner
def spread(
    replicate: Replicate,
    people: Columns,
    cases: Cases,
    foreseen: np.ndarray,
    batch: np.ndarray,
    day: int,
) -> None:
    """Add today's cases to the known. If room runs out, a call with more finishes the day.

    Any `foreseen` exposures are all those of the known cases.
    """
    active, opened, known = cases.active, cases.used[ACTIVE], cases.used[KNOWN]
    sorted_in, followed, taken, waiting = known, known if len(foreseen) else 0, 0, 0
    count = introduce(replicate, people, cases, known, opened, day)
    count = from_outside(replicate, people, cases, count, day)
    while True:
        for case in active[opened:count]:
            open_case(replicate, people, case, day)
        for i in range(sorted_in, count):
            if _transmits(active[i], replicate.contact_rate[day], day + 1.0):
                waiting = _push(cases, waiting, i)
        cases.used[ACTIVE] = opened = sorted_in = count
        is_new = followed == known and taken == len(foreseen)
        if not has_room(cases, count) or (is_new and not waiting):
            return
        if taken < len(foreseen):
            exposures = foreseen[taken : taken + len(batch)]
            taken += len(exposures)
        else:
            start, stop = followed, known
            if is_new:
                start, waiting = _pop(cases, waiting), waiting - 1
                stop = start + (start == todays_case(cases, wide(active[start].person)))
            done, found = _follow(replicate, active, start, stop, batch, day)
            if not is_new:
                followed = done
            elif done < stop:
                waiting = _push(cases, waiting, start)
            exposures = batch[:found]
            find_partners(replicate.mixing, replicate.graph, exposures)
        for met in exposures:
            prefetch(people.flags, met.target)
            prefetch(cases.latest, quotient(met.target, CHAINED))
        for met in exposures:
            if people.flags[met.target] & DOSED:
                for days in people.dose_day:
                    prefetch(days, met.target)
        for met in exposures:
            count += expose(replicate, people, cases, count, met, day)


@compiled
def foresee(replicate: Replicate, cases: np.ndarray, day: int) -> np.ndarray:
    """Today's exposures by these cases. They depend on nobody else, so threads can share this."""
    exposures, followed, count = np.empty(len(cases) // 4 + 1, EXPOSURE), 0, 0
    while followed < len(cases):
        if count == len(exposures):
            exposures = np.concatenate((exposures, exposures))
        batch = exposures[count : count + BATCH]
        followed, found = _follow(replicate, cases, followed, len(cases), batch, day)
        find_partners(replicate.mixing, replicate.graph, batch[:found])
        count += found
    return exposures[:count]


@inner
def _follow(
    replicate: Replicate, cases: np.ndarray, start: int, stop: int, batch: np.ndarray, day: int
) -> tuple[int, int]:
    """Follow cases to the end of the day. Returns how far the batch lasted, and what it holds.

    Waits are in hazard, not time, so a case meets the same partners in the same order whenever
    it falls ill and however R moves. That is what keeps two policies paired.
    """
    found, midnight, contact_rate = 0, day + 1.0, replicate.contact_rate[day]
    for first in range(start, stop, BITS):
        transmitting = 0
        for place in range(min(stop - first, BITS)):
            transmitting |= wide(_transmits(cases[first + place], contact_rate, midnight)) << place
        while transmitting:
            place, transmitting = next_marked(transmitting)
            case = cases[first + place]
            while True:
                if found == len(batch):
                    return first + place, found
                _transmit(replicate, case, contact_rate, batch[found])
                found += 1
                if not _transmits(case, contact_rate, midnight):
                    break
    return stop, found


@inner
def _transmits(case: Record, contact_rate: np.ndarray, midnight: float) -> bool:
    """Whether it does so before midnight. If not, it is followed until then."""
    rate = case.infectiousness * contact_rate[case.variant]
    hazard = rate * max(min(case.end, midnight) - case.since, 0.0)
    is_quiet = hazard <= case.wait
    case.wait -= hazard * is_quiet
    case.since = max(case.since, midnight * is_quiet)
    return not is_quiet


@inner
def _transmit(replicate: Replicate, case: Record, contact_rate: np.ndarray, met: Record) -> None:
    """Follow it to its next exposure, and describe that in `met`."""
    case.since += case.wait / (case.infectiousness * contact_rate[case.variant])
    case.transmissions += 1
    met.time, met.source, met.number = case.since, case.person, case.transmissions
    met.key, met.variant, met.onward = key_of(replicate, case), case.variant, case.onward
    case.wait = keyed_random.exponential(met.key, met.source, keyed_random.CONTACT_TIME, met.number)
    prefetch(replicate.graph.offsets, met.source)


@inner
def _push(cases: Cases, size: int, case: int) -> int:
    heap, active, place = cases.heap, cases.active, size
    while place and active[heap[(place - 1) // 2]].since > active[case].since:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = case
    return size + 1


@inner
def _pop(cases: Cases, size: int) -> int:
    heap, active, place = cases.heap, cases.active, 0
    first, last = heap[0], heap[size - 1]
    while 2 * place + 2 < size:
        child = 2 * place + 1
        child += child + 2 < size and active[heap[child + 1]].since < active[heap[child]].since
        if active[heap[child]].since >= active[last].since:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return first
