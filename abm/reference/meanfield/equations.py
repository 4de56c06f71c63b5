"""The SEIR equations of each group over one day, during which protection is constant."""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.scenario import Scenario
from abm.scenario.mixing import contact_matrix, contacts_counted
from abm.scenario.study import outside_hazard, per_group

# The infected are summed four ways: by head, and by their chance of each consequence.
HEADS, SYMPTOMS, DEATH, SPREAD = range(4)
# A group's state: exposed, infectious and ended today, each four ways; then today's hazard.
EXPOSED, INFECTIOUS, ENDED, HAZARD = 0, 4, 8, 12
# Its people at risk: infections per unit of hazard, four ways; then how fast that falls.
DEPLETION = 4


class Equations(NamedTuple):
    onset_rate: float
    recovery_rate: float
    force: np.ndarray  # [group, group] on the row, from one infectious person in the column, at R=1
    outside: np.ndarray  # [day, group]


def equations_of(scenario: Scenario) -> Equations:
    recovery = 1 / scenario.disease.infectious_days
    contacts = contact_matrix(scenario) / contacts_counted(scenario)
    force = recovery * contacts / per_group(scenario, "size").clip(min=1)
    return Equations(1 / scenario.disease.latent_days, recovery, force, outside_hazard(scenario))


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
    fastest = max(equations.onset_rate, equations.recovery_rate * max(reproduction, 1.0))
    start, trial, slopes = scratch[0], scratch[1], scratch[2]
    for group in range(len(state)):
        fastest = max(fastest, equations.outside[day, group])
        for column in range(ENDED, HAZARD + 1):
            state[group, column] = 0
    steps = int(2 * fastest) + 1
    for _ in range(steps):
        for group, column in np.ndindex(state.shape):
            start[group, column] = trial[group, column] = state[group, column]
        for weight, ahead in (1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0):
            _slopes(equations, reproduction, day, at_risk, trial, slopes)
            for group, column in np.ndindex(state.shape):
                change = slopes[group, column] / steps
                state[group, column] += weight * change
                trial[group, column] = start[group, column] + ahead * change


@inner
def _slopes(
    equations: Equations,
    reproduction: float,
    day: int,
    at_risk: np.ndarray,
    state: np.ndarray,
    slopes: np.ndarray,
) -> None:
    for group in range(len(state)):
        force_of_infection = equations.outside[day, group]
        for other in range(len(state)):
            infectious = state[other, INFECTIOUS + SPREAD]
            force_of_infection += reproduction * equations.force[group, other] * infectious
        slopes[group, HAZARD] = force_of_infection
        left = np.exp(-at_risk[group, DEPLETION] * state[group, HAZARD])
        for way in range(4):
            infections = force_of_infection * at_risk[group, way] * left
            onsets = equations.onset_rate * state[group, EXPOSED + way]
            ends = equations.recovery_rate * state[group, INFECTIOUS + way]
            slopes[group, EXPOSED + way] = infections - onsets
            slopes[group, INFECTIOUS + way] = onsets - ends
            slopes[group, ENDED + way] = ends
