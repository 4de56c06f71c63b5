"""The course of one infection. All of it is drawn when the infection starts."""

import numpy as np

from abm import keyed_random, outcomes
from abm.agents.columns import (
    DOSED,
    FRESH,
    INFECTED,
    STARTED_INFECTIOUS,
    SYMPTOMATIC,
    Columns,
    efficacies_of,
)
from abm.agents.contacts import drawn_contacts, lasting_contacts
from abm.agents.replicate import Replicate
from abm.agents.traits import trait
from abm.compiled import Record, inner, wide
from abm.vaccination.protection import risk_once_infected

# Someone who is exposed or infectious now.
CASE = np.dtype(
    [
        ("since", np.float64),  # when they turn infectious; later, how far they have been followed
        ("end", np.float64),
        ("wait", np.float64),  # the hazard left to build up before they next transmit
        ("infectiousness", np.float32),  # their contacts, weighted by how infectious they are
        ("onward", np.float32),  # the share of transmission that their vaccine leaves
        ("person", np.int32),
        ("transmissions", np.int32),
        ("onset_day", np.int16),
        ("strain", np.uint8),
        ("symptomatic", np.bool_),
        ("fatal", np.bool_),
    ],
    align=True,
)


@inner
def _period(levels: np.ndarray, key: int, person: int, purpose: int) -> float:
    if len(levels):
        return trait(levels, key, person, purpose)
    return keyed_random.exponential(key, person, purpose, 0)


@inner
def infectious_period(replicate: Replicate, key: int, person: int) -> float:
    disease = replicate.disease
    return disease.infectious_days * _period(
        disease.infectious, key, person, keyed_random.INFECTIOUS
    )


@inner
def infectiousness_of(replicate: Replicate, key: int, person: int) -> float:
    """A person's contacts, weighted by how infectious they would be unvaccinated."""
    contacts = lasting_contacts(replicate.graph, person) + drawn_contacts(replicate.mixing, person)
    return contacts * trait(
        replicate.disease.infectiousness, key, person, keyed_random.INFECTIOUSNESS
    )


@inner
def stage_times(replicate: Replicate, people: Columns, person: int) -> tuple[float, float]:
    """When an infected person turns infectious, and when that ends."""
    disease, onset = replicate.disease, np.float64(people.infected_at[person])
    if people.infector[person] != STARTED_INFECTIOUS:
        onset += disease.latent_days * _period(
            disease.latent, replicate.key, person, keyed_random.LATENT
        )
    return onset, onset + infectious_period(replicate, replicate.key, person)


@inner
def open_case(replicate: Replicate, people: Columns, case: Record, day: int) -> None:
    """Draw all that will follow from the infection of `case.person`."""
    person, disease = wide(case.person), replicate.disease
    case.since, case.end = stage_times(replicate, people, person)
    case.onset_day = min(case.since, len(replicate.contact_rate))
    infection, symptoms, death, transmission = efficacies_of(
        replicate.protection, people, person, wide(case.strain), day
    )
    # One draw decides both, so those who die had symptoms.
    severity = keyed_random.uniform(replicate.key, person, keyed_random.SEVERITY, 0)
    fatality = disease.fatality[replicate.mixing.layout.group[person]]
    case.symptomatic = severity < risk_once_infected(disease.symptomatic, symptoms, infection)
    case.fatal = severity < risk_once_infected(fatality, death, infection)

    # Every case tries as if all its partners had the extra contacts of the vaccinated, and the
    # unvaccinated turn the surplus away.
    extra = replicate.behaviour.contacts_after_dose
    own = extra if people.flags[person] & DOSED else 1.0
    case.infectiousness, case.onward = (
        own * extra * infectiousness_of(replicate, replicate.key, person),
        1 - transmission,
    )
    case.transmissions, case.wait = (
        0,
        keyed_random.exponential(replicate.key, person, keyed_random.CONTACT_TIME, 0),
    )


@inner
def enter_case(
    replicate: Replicate, people: Columns, tally: np.ndarray, case: Record, day: int
) -> None:
    """Make an infection final, and enter its course in the tally of the days to come."""
    flags, group = people.flags[case.person], replicate.mixing.layout.group[case.person]
    people.flags[case.person] = flags & ~FRESH | INFECTED | SYMPTOMATIC * case.symptomatic
    end_day = int(min(case.end, len(tally) - 1))
    tally[day, group, outcomes.SUSCEPTIBLE] -= 1
    tally[day, group, outcomes.EXPOSED] += 1
    tally[case.onset_day, group, outcomes.EXPOSED] -= 1
    tally[case.onset_day, group, outcomes.INFECTIOUS] += 1
    tally[end_day, group, outcomes.INFECTIOUS] -= 1
    tally[end_day, group, outcomes.SYMPTOMATIC] += case.symptomatic
    tally[end_day, group, outcomes.DEATHS] += case.fatal
