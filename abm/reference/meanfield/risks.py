"""How much of a hazard reaches each kind of susceptible person, and what follows if it does."""

from typing import NamedTuple

import numpy as np

from abm.compiled import compiled, inner
from abm.scenario import Scenario
from abm.scenario.study import earlier_doses, initial_shares, per_group
from abm.vaccination.protection import (
    NEVER,
    Protection,
    efficacies,
    protection_of,
    risk_once_infected,
    strain_share,
)

_STRATA = 32


class Risks(NamedTuple):
    """Susceptible people differ in being primed, and in the efficacy at which a vaccine takes.

    An all-or-nothing vaccine protects those whose threshold is below its efficacy. Thresholds are
    uniform, and are followed in strata; with one stratum, the vaccine is leaky.
    """

    protection: Protection
    symptomatic: float
    fatality: np.ndarray  # [group]
    primings: int  # 2 where some people are primed
    edges: np.ndarray  # of the strata


def risks_of(scenario: Scenario) -> Risks:
    protection, edges = protection_of(scenario), np.array([0.0, 1.0])
    if protection.all_or_nothing:
        values = np.unique(protection.efficacy[..., 0])
        if len(values) > _STRATA or len(protection.course) > 1:  # any value in between may occur
            values = np.linspace(values[0], values[-1], _STRATA + 1)
        edges = np.union1d(edges, values)
    primings = 2 if initial_shares(scenario)[:, 3].any() else 1
    fatality = per_group(scenario, "fatality")
    return Risks(protection, scenario.disease.symptomatic, fatality, primings, edges)


def susceptible_people(scenario: Scenario, risks: Risks) -> np.ndarray:
    """[group, kind] on day 0: the strata of the unprimed, then of the primed."""
    shares = initial_shares(scenario)
    primings = np.column_stack([(1 - shares.sum(axis=1)).clip(min=0), shares[:, 3]])
    people = primings[:, : risks.primings] * per_group(scenario, "size")[:, None]
    return np.kron(people, np.diff(risks.edges))


def initial_consequences(scenario: Scenario, risks: Risks) -> np.ndarray:
    """[doses held, group, way] what a case of day 0 adds to each of the four sums."""
    given_on = earlier_doses(scenario)[1]
    ways = np.zeros((2, len(given_on), 4))
    _on_day_zero(risks, np.array([np.full_like(given_on, NEVER), given_on]), ways)
    return ways


@compiled
def _on_day_zero(risks: Risks, first_day: np.ndarray, ways: np.ndarray) -> None:
    for held, group, strain in np.ndindex(*first_day.shape, len(risks.protection.efficacy)):
        day = int(first_day[held, group])
        _, found = consequences(risks, group, strain, day, NEVER, False, 0)
        for way, value in enumerate(found):
            ways[held, group, way] += strain_share(risks.protection, strain, 0) * value


@inner
def consequences(
    risks: Risks, group: int, strain: int, first_day: int, second_day: int, primed: bool, day: int
) -> tuple[float, tuple[float, float, float, float]]:
    """The efficacy against infection, and what one infection adds to each of the four sums."""
    infection, symptoms, death, transmission = efficacies(
        risks.protection, strain, first_day, second_day, primed, day
    )
    symptomatic = risk_once_infected(risks.symptomatic, symptoms, infection)
    fatal = risk_once_infected(risks.fatality[group], death, infection)
    return infection, (1.0, symptomatic, fatal, 1 - transmission)


@inner
def exposed_share(risks: Risks, stratum: int, efficacy: float) -> float:
    if len(risks.edges) == 2:
        return 1 - efficacy
    low, high = risks.edges[stratum], risks.edges[stratum + 1]
    return min(max((high - efficacy) / (high - low), 0.0), 1.0)
