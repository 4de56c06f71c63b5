"""The course of one infection. All of it is drawn when the infection starts."""

import numpy as np

from abm import luck, runs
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
from abm.agents.traits import trait
from abm.agents.world import World
from abm.compiled import Record, inner, wide
from abm.vaccination.protection import risk_once_infected

# Someone who is exposed or infectious now.
CASE = np.dtype(
    [
        ("since", np.float64),  # when they turn infectious; later, how far they have been followed
        ("end", np.float64),
        ("wait", np.float64),  # the hazard left to build up before they next transmit
        ("reach", np.float32),  # their contacts, weighted by how infectious they are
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
    return luck.exponential(key, person, purpose, 0)


@inner
def infectious_period(world: World, key: int, person: int) -> float:
    disease = world.disease
    return disease.infectious_days * _period(disease.infectious, key, person, luck.INFECTIOUS)


@inner
def reach_of(world: World, key: int, person: int) -> float:
    """A person's contacts, weighted by how infectious they would be unvaccinated."""
    contacts = lasting_contacts(world.graph, person) + drawn_contacts(world.mixing, person)
    return contacts * trait(world.disease.infectiousness, key, person, luck.INFECTIOUSNESS)


@inner
def stage_times(world: World, people: Columns, person: int) -> tuple[float, float]:
    """When an infected person turns infectious, and when that ends."""
    disease, onset = world.disease, np.float64(people.infected_at[person])
    if people.infector[person] != STARTED_INFECTIOUS:
        onset += disease.latent_days * _period(disease.latent, world.key, person, luck.LATENT)
    return onset, onset + infectious_period(world, world.key, person)


@inner
def open_case(world: World, people: Columns, case: Record, day: int) -> None:
    """Draw all that will follow from the infection of `case.person`."""
    person, disease = wide(case.person), world.disease
    case.since, case.end = stage_times(world, people, person)
    case.onset_day = min(case.since, len(world.contact_rate))
    infection, symptoms, death, transmission = efficacies_of(
        world.protection, people, person, wide(case.strain), day
    )
    # One draw decides both, so those who die had symptoms.
    severity = luck.uniform(world.key, person, luck.SEVERITY, 0)
    fatality = disease.fatality[world.mixing.layout.group[person]]
    case.symptomatic = severity < risk_once_infected(disease.symptomatic, symptoms, infection)
    case.fatal = severity < risk_once_infected(fatality, death, infection)

    # Every case tries as if all its partners had the extra contacts of the vaccinated, and the
    # unvaccinated turn the surplus away.
    extra = world.habits.contacts_after_dose
    own = extra if people.flags[person] & DOSED else 1.0
    case.reach, case.onward = own * extra * reach_of(world, world.key, person), 1 - transmission
    case.transmissions, case.wait = 0, luck.exponential(world.key, person, luck.CONTACT_TIME, 0)


@inner
def enter_case(world: World, people: Columns, tally: np.ndarray, case: Record, day: int) -> None:
    """Make an infection final, and enter its course in the tally of the days to come."""
    flags, group = people.flags[case.person], world.mixing.layout.group[case.person]
    people.flags[case.person] = flags & ~FRESH | INFECTED | SYMPTOMATIC * case.symptomatic
    end_day = int(min(case.end, len(tally) - 1))
    tally[day, group, runs.SUSCEPTIBLE] -= 1
    tally[day, group, runs.EXPOSED] += 1
    tally[case.onset_day, group, runs.EXPOSED] -= 1
    tally[case.onset_day, group, runs.INFECTIOUS] += 1
    tally[end_day, group, runs.INFECTIOUS] -= 1
    tally[end_day, group, runs.SYMPTOMATIC] += case.symptomatic
    tally[end_day, group, runs.DEATHS] += case.fatal
