"""The course of one infection. All of it is drawn when the infection starts."""

import numpy as np

from abm import luck, runs
from abm.agents.columns import (
    DOSED,
    FATAL,
    INFECTED,
    STARTED_INFECTIOUS,
    SYMPTOMATIC,
    Columns,
    efficacies_of,
)
from abm.agents.contacts import drawn_contacts, lasting_contacts
from abm.agents.traits import trait
from abm.agents.world import World
from abm.compiled import Record, inner
from abm.vaccination.protection import risk_once_infected

# Someone who is exposed or infectious now.
CASE = np.dtype(
    [
        ("since", np.float64),  # when they turn infectious; later, how far they have been followed
        ("end", np.float64),
        ("reach", np.float64),  # their contacts, weighted by how infectious they are
        ("wait", np.float64),  # the hazard left to build up before they next transmit
        ("person", np.int32),
        ("transmissions", np.int32),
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
def open_case(
    world: World,
    people: Columns,
    tally: np.ndarray,
    case: Record,
    person: int,
    infector: int,
    time: float,
) -> None:
    """Infect a person, and enter all that will follow in the tally of the days to come."""
    day, group, disease = int(time), world.mixing.layout.group[person], world.disease
    people.infected_at[person], people.infector[person] = time, infector
    onset, end = stage_times(world, people, person)
    infection, symptoms, death, transmission = efficacies_of(world.protection, people, person, day)
    # One draw decides both, so those who die had symptoms.
    severity = luck.uniform(world.key, person, luck.SEVERITY, 0)
    symptomatic = severity < risk_once_infected(disease.symptomatic, symptoms, infection)
    fatal = severity < risk_once_infected(disease.fatality[group], death, infection)
    people.flags[person] |= INFECTED | SYMPTOMATIC * symptomatic | FATAL * fatal

    case.person, case.since, case.end = person, onset, end
    case.transmissions, case.fatal = 0, fatal
    # Every case tries as if all its partners had the extra contacts of the vaccinated, and the
    # unvaccinated turn the surplus away.
    extra = world.habits.contacts_after_dose
    own = extra if people.flags[person] & DOSED else 1.0
    case.reach = (1 - transmission) * own * extra * reach_of(world, world.key, person)
    case.wait = luck.exponential(world.key, person, luck.CONTACT_TIME, 0)

    after_the_run = len(tally) - 1
    infected = tally[day, group]
    turned = tally[int(min(onset, after_the_run)), group]
    ended = tally[int(min(end, after_the_run)), group]
    infected[runs.SUSCEPTIBLE] -= 1
    infected[runs.EXPOSED] += 1
    turned[runs.EXPOSED] -= 1
    turned[runs.INFECTIOUS] += 1
    ended[runs.INFECTIOUS] -= 1
    ended[runs.SYMPTOMATIC] += symptomatic
    ended[runs.DEATHS] += fatal
