"""The course of one infection. All of it is drawn when the infection starts."""

from typing import NamedTuple

import numpy as np

from abm import keyed_random
from abm.agents.columns import DOSED, FRESH, INFECTED, RECOVERED, Columns, group_of, history_of
from abm.agents.contacts import drawn_contacts, lasting_contacts
from abm.agents.replicate import Replicate
from abm.agents.risk import once_infected
from abm.agents.traits import trait
from abm.compiled import Record, inlined, inner, quotient, wide
from abm.scenario import outcomes
from abm.scenario.efficacy import ADMISSION, DEATH, SYMPTOMS
from abm.trajectory import Tally
from abm.vaccination.protection import doses_held

# Values of `infector` that are not a person.
OUTSIDE, STARTED_EXPOSED, STARTED_INFECTIOUS = -1, -2, -3
# Bits of `course`.
SYMPTOMATIC, ADMITTED, FATAL = 1, 2, 4

# One infection of one person. Its times follow from these and the key.
_EPISODE = [
    ("person", np.int32),
    ("infector", np.int32),
    ("infected_at", np.float32),
    ("episode", np.uint16),  # their infections before it
    ("variant", np.uint8),
    ("course", np.uint8),
]
EPISODE = np.dtype(_EPISODE)
# Someone who is exposed or infectious now, or is yet to die.
CASE = np.dtype(
    [
        ("since", np.float64),  # when they turn infectious; later, how far they have been followed
        ("end", np.float64),
        ("wait", np.float64),  # the hazard left to build up before they next transmit
        ("infectiousness", np.float32),  # their contacts, weighted by how infectious they are
        ("onward", np.float32),  # the share of transmission that their protection leaves
        *_EPISODE,
        ("transmissions", np.int32),
        ("onset_day", np.int16),
        ("doses", np.uint8),  # that they held
    ],
    align=True,
)


class Cases(NamedTuple):
    """Arrays with room to spare, and how much of them is in use.

    Today's cases are chained by their people's numbers, so that a person's can be found without a
    column for everyone. Only a search for someone who is FRESH is sure to end.
    """

    active: np.ndarray
    heap: np.ndarray  # as long as `active`: today's cases that transmit today, by onset
    latest: np.ndarray  # [person // CHAINED] the case that was started last among them
    earlier: np.ndarray  # as long as `active`: the one before it
    log: np.ndarray  # every episode so far; it has no room if no records are kept
    used: np.ndarray  # [active, logged, known, day or served]


# The known were active at the dawn of that day, and so many centres have given its doses.
ACTIVE, LOGGED, KNOWN, DAY, SERVED = range(5)
BEFORE_DAWN = -1  # in place of those, while no day is half done
CHAINED = 256
BATCH = 256  # exposures go through each stage together, so that many wait for memory at once


def new_cases(agents: int, room: int, records: bool) -> Cases:
    heap, earlier = np.empty((2, room), np.int32)
    latest, log = np.zeros(agents // CHAINED + 1, np.int32), np.empty(room * records, EPISODE)
    used = np.array([0, 0, BEFORE_DAWN, 0, 0])
    return Cases(np.empty(room, CASE), heap, latest, earlier, log, used)


def with_room(cases: Cases) -> Cases:
    """The same cases, in larger arrays if they need them."""
    (active, logged, *_), log = cases.used.tolist(), cases.log
    if active + BATCH > len(cases.active):
        more, earlier = (
            enlarged(own, active, 2 * active + BATCH) for own in (cases.active, cases.earlier)
        )
        cases = cases._replace(active=more, earlier=earlier, heap=np.empty_like(earlier))
    if 0 < len(log) < logged + active:
        cases = cases._replace(log=enlarged(log, logged, 2 * (logged + active)))
    return cases


def enlarged(records: np.ndarray, used: int, size: int) -> np.ndarray:
    more = np.empty(size, records.dtype)
    more[:used].view(np.uint8)[:] = records[:used].view(np.uint8)  # far quicker than field by field
    return more


@inner
def has_room(cases: Cases, count: int) -> bool:
    return count + BATCH <= len(cases.active)


@inner
def todays_case(cases: Cases, person: int) -> int:
    """The earliest so far of someone who is FRESH."""
    case = wide(cases.latest[quotient(person, CHAINED)])
    while cases.active[case].person != person:
        case = wide(cases.earlier[case])
    return case


@inner
def key_of(replicate: Replicate, episode: Record) -> int:
    return keyed_random.of_episode(replicate.key, wide(episode.episode))


@inlined
def _period(levels: np.ndarray, key: int, person: int, purpose: int) -> float:
    if len(levels):
        return trait(levels, key, person, purpose)
    return keyed_random.exponential(key, person, purpose, 0)


@inlined
def infectious_period(replicate: Replicate, key: int, person: int) -> float:
    disease = replicate.disease
    return disease.infectious_days * _period(
        disease.infectious, key, person, keyed_random.INFECTIOUS
    )


@inlined
def infectiousness_of(replicate: Replicate, key: int, person: int) -> float:
    """A person's contacts, weighted by how infectious they would be unvaccinated."""
    contacts = lasting_contacts(replicate.graph, person) + drawn_contacts(replicate.mixing, person)
    return contacts * trait(
        replicate.disease.infectiousness, key, person, keyed_random.INFECTIOUSNESS
    )


@inlined
def stage_times(replicate: Replicate, episode: Record) -> tuple[float, float]:
    """When it turns infectious, and when that ends."""
    disease, onset = replicate.disease, np.float64(episode.infected_at)
    key, person = key_of(replicate, episode), wide(episode.person)
    if episode.infector != STARTED_INFECTIOUS:
        onset += disease.latent_days * _period(disease.latent, key, person, keyed_random.LATENT)
    return onset, onset + infectious_period(replicate, key, person)


@inner
def hospital_times(replicate: Replicate, episode: Record, end: float) -> tuple[float, float]:
    """When it would be admitted, and discharged."""
    disease, key, person = replicate.disease, key_of(replicate, episode), wide(episode.person)
    if disease.admission_days:
        delay = disease.admission_days * trait(disease.delay, key, person, keyed_random.DELAY)
        end = episode.infected_at + delay
    return end, end + disease.stay_days * trait(disease.delay, key, person, keyed_random.STAY)


@inner
def death_time(replicate: Replicate, episode: Record, end: float) -> float:
    """With the draw of the delay to admission, so that few die before they are admitted."""
    disease, key = replicate.disease, key_of(replicate, episode)
    return end + disease.death_days * trait(
        disease.delay, key, wide(episode.person), keyed_random.DELAY
    )


@inlined
def open_case(replicate: Replicate, people: Columns, case: Record, day: int) -> None:
    """Draw all that will follow, once it is known who was infected when, by whom and with what."""
    person, variant = wide(case.person), wide(case.variant)
    case.episode = people.episodes[person] if people.flags[person] & RECOVERED else 0
    case.since, case.end = stage_times(replicate, case)
    case.onset_day, key = min(case.since, len(replicate.contact_rate)), key_of(replicate, case)
    symptoms, admission, death, case.onward = once_infected(replicate, people, person, variant, day)
    # One draw decides all three, so that the rarer outcomes fall among the more common.
    severity = keyed_random.uniform(key, person, keyed_random.SEVERITY, 0)
    risks = replicate.disease.risks[group_of(replicate.mixing.layout, person), variant]
    case.course = (
        SYMPTOMATIC * (severity < risks[SYMPTOMS] * symptoms)
        | ADMITTED * (severity < risks[ADMISSION] * admission)
        | FATAL * (severity < risks[DEATH] * death)
    )

    # Every case tries as if all its partners had the extra contacts of the vaccinated, and the
    # unvaccinated turn the surplus away.
    extra = replicate.behaviour.contacts_after_dose
    own, case.doses = 1.0, 0
    if people.flags[person] & DOSED:
        own, case.doses = extra, doses_held(history_of(replicate.mixing.layout, people, person))
    case.infectiousness = own * extra * infectiousness_of(replicate, replicate.key, person)
    case.transmissions = 0
    case.wait = keyed_random.exponential(key, person, keyed_random.CONTACT_TIME, 0)


@inlined
def enter_case(replicate: Replicate, people: Columns, tally: Tally, case: Record, day: int) -> None:
    """Make an infection final, and enter its course in the tally of the days to come."""
    layout, flags = replicate.mixing.layout, people.flags[case.person]
    people.flags[case.person] = flags & ~FRESH | INFECTED
    group, doses = group_of(layout, wide(case.person)), wide(case.doses)
    if case.infector >= OUTSIDE:
        _count(tally, day, group, doses, outcomes.INFECTIONS)
        tally.by_variant[day, group, case.variant] += 1
    if flags & RECOVERED:
        _count(tally, day, group, doses, outcomes.REINFECTIONS)
    else:
        tally.daily[day, group, outcomes.SUSCEPTIBLE] -= 1
    _stay(tally, day, case.onset_day, group, outcomes.EXPOSED)
    _stay(tally, case.onset_day, case.end, group, outcomes.INFECTIOUS)
    if case.course & SYMPTOMATIC:
        _count(tally, case.end, group, doses, outcomes.SYMPTOMATIC)
    if case.course & ADMITTED:
        admitted, discharged = hospital_times(replicate, case, case.end)
        _count(tally, admitted, group, doses, outcomes.ADMISSIONS)
        _stay(tally, admitted, discharged, group, outcomes.BEDS)
    if case.course & FATAL:
        _count(tally, death_time(replicate, case, case.end), group, doses, outcomes.DEATHS)


@inner
def log_case(cases: Cases, case: Record) -> None:
    if len(cases.log):
        entry = cases.log[cases.used[LOGGED]]
        entry.person, entry.infector, entry.infected_at = (
            case.person,
            case.infector,
            case.infected_at,
        )
        entry.episode, entry.variant, entry.course = case.episode, case.variant, case.course
        cases.used[LOGGED] += 1


@inlined
def _count(tally: Tally, time: float, group: int, doses: int, outcome: int) -> None:
    if time < len(tally.daily):
        tally.daily[np.uint32(time), group, outcome] += 1
        tally.by_doses[group, doses, outcome] += 1


@inlined
def _stay(tally: Tally, start: float, end: float, group: int, state: int) -> None:
    if start < len(tally.daily):
        tally.daily[np.uint32(start), group, state] += 1
    if end < len(tally.daily):
        tally.daily[np.uint32(end), group, state] -= 1
