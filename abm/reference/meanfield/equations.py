"""The SEIR equations of each group and variant over one day, while protection is constant."""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.scenario import Scenario
from abm.scenario.mixing import contact_matrix, contacts_counted
from abm.scenario.study import (
    introductions,
    outside_hazard,
    per_group,
    per_variant,
    relative_susceptibility,
    variant_shares,
)

# The infected are summed two ways: by head, and by the share of transmission that is left to them.
HEADS, SPREAD = range(2)
# A state: exposed, infectious and infected today, each both ways; then today's hazard.
EXPOSED, INFECTIOUS, INFECTED, HAZARD = 0, 2, 4, 6
# People at risk: infections per unit of hazard, both ways; how fast that falls; the outside hazard
DEPLETION, OUTSIDE = 2, 3


class Equations(NamedTuple):
    onset_rate: float
    recovery_rate: float
    force: np.ndarray  # [group, group] on the row, from one infectious person in the column, at R=1
    susceptibility: np.ndarray  # [group] as a share of the highest
    outside: np.ndarray  # [day, group]
    transmissibility: np.ndarray  # [variant]
    spread: bool  # whether a case passes its own variant on; if not, all exposures go by `shares`
    shares: np.ndarray  # [day, variant]
    introduced: np.ndarray  # [day, variant] people


def equations_of(scenario: Scenario) -> Equations:
    recovery, susceptibility = (
        1 / scenario.disease.infectious_days,
        relative_susceptibility(scenario),
    )
    contacts = susceptibility[:, None] * contact_matrix(scenario) / contacts_counted(scenario)
    shares = variant_shares(scenario)
    return Equations(
        1 / scenario.disease.latent_days,
        recovery,
        recovery * contacts / per_group(scenario, "size").clip(min=1),
        susceptibility,
        outside_hazard(scenario),
        per_variant(scenario, "transmissibility"),
        not shares[:, 1:].any(),
        shares,
        introductions(scenario),
    )


@inner
def integrate(
    equations: Equations,
    reproduction: float,
    day: int,
    at_risk: np.ndarray,
    state: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Classical Runge-Kutta, in steps of at most half the fastest time scale."""
    fastest = _from_outside(equations, at_risk, day)
    for factor in equations.transmissibility:
        fastest = max(
            fastest, equations.onset_rate, equations.recovery_rate * max(reproduction * factor, 1.0)
        )
    start, trial, slopes = scratch[0], scratch[1], scratch[2]
    for group, variant in np.ndindex(state.shape[:2]):
        for column in range(INFECTED, HAZARD + 1):
            state[group, variant, column] = 0
    steps = int(2 * fastest) + 1
    for _ in range(steps):
        for place in np.ndindex(state.shape):
            start[place] = trial[place] = state[place]
        for weight, ahead in (1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0):
            _slopes(equations, reproduction, day, at_risk, trial, slopes)
            for place in np.ndindex(state.shape):
                change = slopes[place] / steps
                state[place] += weight * change
                trial[place] = start[place] + ahead * change


@inner
def settle(state: np.ndarray, way: int, exactly: float) -> None:
    """Put the cohorts' exact infections of the day in place of the equations' own."""
    state[EXPOSED + way] = max(state[EXPOSED + way] + exactly - state[INFECTED + way], 0.0)


@inner
def _from_outside(equations: Equations, at_risk: np.ndarray, day: int) -> float:
    """Fill in that hazard, and give the highest."""
    highest = 0.0
    for variant in range(at_risk.shape[1]):
        people = 1e-300
        for group in range(len(at_risk)):
            people += equations.susceptibility[group] * at_risk[group, variant, HEADS]
        brought = -np.log1p(-min(equations.introduced[day, variant] / people, 0.99))
        for group in range(len(at_risk)):
            hazard = equations.outside[day, group] * equations.shares[day, variant]
            at_risk[group, variant, OUTSIDE] = hazard + brought * equations.susceptibility[group]
            highest = max(highest, at_risk[group, variant, OUTSIDE])
    return highest


@inner
def _slopes(
    equations: Equations,
    reproduction: float,
    day: int,
    at_risk: np.ndarray,
    state: np.ndarray,
    slopes: np.ndarray,
) -> None:
    groups, variants = state.shape[:2]
    for group in range(groups):
        total = hazard = 0.0
        for variant in range(variants):
            force = 0.0
            for other in range(groups):
                force += equations.force[group, other] * state[other, variant, INFECTIOUS + SPREAD]
            slopes[group, variant, HAZARD] = force = (
                force * reproduction * equations.transmissibility[variant]
            )
            total, hazard = total + force, hazard + state[group, variant, HAZARD]
        for variant in range(variants):
            own, risk, slope = (
                state[group, variant],
                at_risk[group, variant],
                slopes[group, variant],
            )
            force = slope[HAZARD] if equations.spread else total * equations.shares[day, variant]
            slope[HAZARD] = force_of_infection = force + risk[OUTSIDE]
            left = np.exp(-risk[DEPLETION] * hazard)
            for way in range(2):
                slope[INFECTED + way] = infections = force_of_infection * risk[way] * left
                onsets = equations.onset_rate * own[EXPOSED + way]
                slope[EXPOSED + way] = infections - onsets
                slope[INFECTIOUS + way] = onsets - equations.recovery_rate * own[INFECTIOUS + way]
