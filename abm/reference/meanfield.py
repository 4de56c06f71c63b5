"""The mean-field engine: SEIR equations for any groups, under any policy.

Protection is constant within a day. So each day integrates a few equations for each group, which
give the hazard that its people met, and then infects every cohort by that hazard exactly.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from abm import runs
from abm.compiled import compiled, inner
from abm.reference.cohorts import (
    DYING_EXPOSED,
    DYING_INFECTIOUS,
    LIVING,
    NO_QUEUE,
    SUSCEPTIBLE,
    Cohorts,
    new_cohorts,
    vaccinate,
)
from abm.runs import Run
from abm.scenario import Scenario
from abm.scenario.mixing import contact_matrix, contacts_counted
from abm.scenario.study import initial_shares, per_group
from abm.vaccination.campaign import Campaign, close_books, new_campaign
from abm.vaccination.claims import claims_of, willing_shares
from abm.vaccination.protection import Protection, efficacies, protection_of, risk_once_infected
from abm.vaccination.schedule import pooled_schedule

# The infected are summed four ways: by head, and by their chance of each consequence.
HEADS, SYMPTOMS, DEATH, SPREAD = range(4)
# A group's state: exposed, infectious and ended today, each four ways; then today's hazard.
EXPOSED, INFECTIOUS, ENDED, HAZARD = 0, 4, 8, 12


class Equations(NamedTuple):
    onset_rate: float
    recovery_rate: float
    force: np.ndarray  # [group, group] on the row, from one infectious person in the column, at R=1
    symptomatic: float
    fatality: np.ndarray  # [group]
    protection: Protection
    progress: np.ndarray  # [exposed, infectious, infected at noon -> exposed, infectious, ended]


class MeanField:
    """One policy in one scenario, ready to run on any path of R(t)."""

    def __init__(self, scenario: Scenario, policy: str):
        disease, size = scenario.disease, per_group(scenario, "size")
        onset, recovery = 1 / disease.latent_days, 1 / disease.infectious_days
        rates = np.array([[-onset, onset, 0], [0, -recovery, recovery], [0, 0, 0]])
        fatality = per_group(scenario, "fatality")
        self._equations = Equations(
            onset,
            recovery,
            recovery * contact_matrix(scenario) / contacts_counted(scenario) / size,
            float(disease.symptomatic),
            fatality,
            protection_of(scenario),
            np.vstack([expm(rates)[:2], expm(rates / 2)[:1]]),
        )
        self._claims, self._schedule = claims_of(scenario, policy), pooled_schedule(scenario)
        self._willing = willing_shares(scenario, policy)

        exposed, infectious, immune = initial_shares(scenario).T * size
        susceptible = np.maximum(size - exposed - infectious - immune, 0)
        self._people = np.column_stack(
            [size, exposed * fatality, infectious * fatality, susceptible]
        )
        ways = np.column_stack(np.broadcast_arrays(1, disease.symptomatic, fatality, 1))
        self._state = np.zeros((len(size), HAZARD + 1))
        self._state[:, :ENDED] = np.hstack([exposed[:, None] * ways, infectious[:, None] * ways])

    def run(self, reproduction: np.ndarray) -> Run:
        campaign = new_campaign(self._claims, self._schedule)
        cohorts = new_cohorts(campaign, self._people, self._willing)
        daily = np.zeros((len(reproduction), len(self._state), len(runs.MEASURES)))
        scratch = np.zeros((4, *self._state.shape))
        _run(self._equations, reproduction, campaign, cohorts, self._state.copy(), daily, scratch)
        return Run(daily, campaign.ledger[:, 0])


@compiled
def _run(
    equations: Equations,
    reproduction: np.ndarray,
    campaign: Campaign,
    cohorts: Cohorts,
    state: np.ndarray,
    daily: np.ndarray,
    scratch: np.ndarray,
) -> None:
    for day in range(len(daily)):
        vaccinate(cohorts, campaign, daily, day)
        at_risk = np.zeros((len(state), 5))
        _sum_at_risk(equations, cohorts, at_risk, day)
        _integrate(equations, reproduction[day], at_risk, state, scratch)
        _infect(equations, cohorts, campaign, at_risk, state, daily[day], day)
        close_books(campaign, 0, day)


@inner
def _exposure(
    equations: Equations, cohorts: Cohorts, cohort: int, day: int
) -> tuple[float, tuple[float, float, float, float]]:
    """The share of the hazard that reaches a cohort, and what one infection there sums to."""
    history = cohorts.history[cohort]
    infection, symptoms, death, transmission = efficacies(
        equations.protection, history.first_day, history.second_day, day
    )
    if infection >= 1:
        return 0.0, (1.0, 0.0, 0.0, 0.0)
    symptomatic = risk_once_infected(equations.symptomatic, symptoms, infection)
    fatal = risk_once_infected(equations.fatality[history.group], death, infection)
    return 1 - infection, (1.0, symptomatic, fatal, 1 - transmission)


@inner
def _sum_at_risk(equations: Equations, cohorts: Cohorts, at_risk: np.ndarray, day: int) -> None:
    """For each group, infections per unit of hazard, four ways; then how fast they run out."""
    for cohort in range(cohorts.used[0]):
        exposure, ways = _exposure(equations, cohorts, cohort, day)
        group, people = cohorts.history[cohort].group, cohorts.people[cohort, SUSCEPTIBLE]
        for way in range(4):
            at_risk[group, way] += people * exposure * ways[way]
        at_risk[group, 4] += people * exposure**2
    for group in range(len(at_risk)):
        at_risk[group, 4] /= max(at_risk[group, HEADS], 1e-300)


@inner
def _slopes(
    equations: Equations,
    reproduction: float,
    at_risk: np.ndarray,
    state: np.ndarray,
    slopes: np.ndarray,
) -> None:
    for group in range(len(state)):
        force_of_infection = 0.0
        for other in range(len(state)):
            infectious = state[other, INFECTIOUS + SPREAD]
            force_of_infection += reproduction * equations.force[group, other] * infectious
        slopes[group, HAZARD] = force_of_infection
        left = np.exp(-at_risk[group, 4] * state[group, HAZARD])
        for way in range(4):
            infections = force_of_infection * at_risk[group, way] * left
            onsets = equations.onset_rate * state[group, EXPOSED + way]
            ends = equations.recovery_rate * state[group, INFECTIOUS + way]
            slopes[group, EXPOSED + way] = infections - onsets
            slopes[group, INFECTIOUS + way] = onsets - ends
            slopes[group, ENDED + way] = ends


@inner
def _integrate(
    equations: Equations,
    reproduction: float,
    at_risk: np.ndarray,
    state: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """One day of classical Runge-Kutta, in steps of at most half the fastest time scale."""
    fastest = max(equations.onset_rate, equations.recovery_rate * max(reproduction, 1.0))
    steps = int(2 * fastest) + 1
    start, trial, slopes = scratch[0], scratch[1], scratch[2]
    for group in range(len(state)):
        for column in range(ENDED, HAZARD + 1):
            state[group, column] = 0
    for _ in range(steps):
        for group, column in np.ndindex(state.shape):
            start[group, column] = trial[group, column] = state[group, column]
        for weight, ahead in (1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0):
            _slopes(equations, reproduction, at_risk, trial, slopes)
            for group, column in np.ndindex(state.shape):
                change = slopes[group, column] / steps
                state[group, column] += weight * change
                trial[group, column] = start[group, column] + ahead * change


@inner
def _infect(
    equations: Equations,
    cohorts: Cohorts,
    campaign: Campaign,
    at_risk: np.ndarray,
    state: np.ndarray,
    today: np.ndarray,
    day: int,
) -> None:
    for cohort in range(cohorts.used[0]):
        history, people = cohorts.history[cohort], cohorts.people[cohort]
        exposure, ways = _exposure(equations, cohorts, cohort, day)
        infections = -people[SUSCEPTIBLE] * np.expm1(-exposure * state[history.group, HAZARD])
        people[SUSCEPTIBLE] -= infections
        today[history.group, runs.INFECTIONS] += infections
        today[history.group, runs.SUSCEPTIBLE] += people[SUSCEPTIBLE]

        dying = people[DYING_EXPOSED], people[DYING_INFECTIOUS], infections * ways[DEATH]
        people[DYING_EXPOSED] = _progress(equations, dying, 0)
        people[DYING_INFECTIOUS] = _progress(equations, dying, 1)
        deaths = min(_progress(equations, dying, 2), people[LIVING])
        if deaths > 0:
            if history.queue != NO_QUEUE:
                campaign.waiting[0, history.queue, history.group] *= 1 - deaths / people[LIVING]
            people[LIVING] -= deaths
    for group in range(len(state)):
        today[group, runs.SYMPTOMATIC] = state[group, ENDED + SYMPTOMS]
        today[group, runs.DEATHS] = state[group, ENDED + DEATH]
        today[group, runs.EXPOSED] = state[group, EXPOSED + HEADS]
        today[group, runs.INFECTIOUS] = state[group, INFECTIOUS + HEADS]


@inner
def _progress(equations: Equations, dying: tuple[float, float, float], stage: int) -> float:
    """How many of the dying are at this stage a day later."""
    shares = equations.progress
    return dying[0] * shares[0, stage] + dying[1] * shares[1, stage] + dying[2] * shares[2, stage]
