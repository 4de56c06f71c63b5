"""The mean-field engine: any groups, under any policy.

Each day integrates a few equations for each group, which give the hazard that its people met, and
then infects every cohort by that hazard exactly.
"""

import numpy as np
from scipy.special import exprel

from abm import outcomes
from abm.compiled import compiled, inner
from abm.reference.meanfield import equations as eq
from abm.reference.meanfield.cohorts import (
    DYING_EXPOSED,
    DYING_INFECTIOUS,
    LIVING,
    NO_QUEUE,
    SUSCEPTIBLE,
    Cohorts,
    new_cohorts,
    update_queues,
    vaccinate,
)
from abm.reference.meanfield.risks import (
    Risks,
    consequences,
    exposed_share,
    initial_consequences,
    risks_of,
    susceptible_people,
)
from abm.scenario import Scenario
from abm.scenario.study import earlier_doses, initial_shares, per_group
from abm.trajectory import Trajectory
from abm.vaccination.accounts import account
from abm.vaccination.campaign import Campaign, close_books, new_campaign
from abm.vaccination.claims import Uptake, claims_of, uptake_of
from abm.vaccination.protection import strain_share
from abm.vaccination.schedule import paced, pooled_schedule

_NOBODY = 1e-9  # people: what rounding leaves behind in a cohort that has moved on


class MeanField:
    """One policy in one scenario, ready to run on any path of R(t)."""

    def __init__(self, scenario: Scenario, policy: str):
        self._equations, self._risks = eq.equations_of(scenario), risks_of(scenario)
        self._claims = claims_of(scenario, policy)
        self._schedule = paced(pooled_schedule(scenario), scenario, policy)
        self._uptake, self._earlier = (
            uptake_of(scenario, policy, self._claims),
            earlier_doses(scenario),
        )

        rates = np.array([self._equations.onset_rate, self._equations.recovery_rate])
        # [exposed, infectious, infected at noon] to [exposed, infectious, ended] in a day
        self._progress = np.vstack([_stages(*rates), _stages(*rates / 2)[:1]])

        size, held = per_group(scenario, "size"), self._earlier[0]
        infected = initial_shares(scenario)[:, :2] * size[:, None]
        ways, susceptible = (
            initial_consequences(scenario, self._risks),
            susceptible_people(scenario, self._risks),
        )
        self._people = np.array(
            [np.column_stack([size, infected * own[:, [eq.DEATH]], susceptible]) for own in ways]
        )
        ways = ways[0] + held[:, None] * (ways[1] - ways[0])
        self._state = np.zeros((len(size), eq.HAZARD + 1))
        self._state[:, : eq.ENDED] = np.hstack([infected[:, :1] * ways, infected[:, 1:] * ways])

    def run(self, reproduction: np.ndarray) -> Trajectory:
        return self._solve(reproduction)[0]

    def hazard(self, reproduction: np.ndarray) -> np.ndarray:
        """[day, group] the force of infection on an unvaccinated person."""
        return self._solve(reproduction)[1]

    def _solve(self, reproduction: np.ndarray) -> tuple[Trajectory, np.ndarray]:
        campaign = new_campaign(self._claims, self._schedule, self._earlier[1].min())
        cohorts = new_cohorts(campaign, self._people, self._uptake.willing, *self._earlier)
        daily = np.zeros((len(reproduction), len(self._state), outcomes.COUNTED))
        model = self._equations, self._risks, self._progress, reproduction
        hazard = _run(
            *model, campaign, cohorts, self._uptake, self._earlier[0], self._state.copy(), daily
        )
        size = self._people[:1, :, LIVING]
        return account(campaign, daily, size.sum(axis=1), size @ self._earlier[0]), hazard


def _stages(onset: float, recovery: float) -> np.ndarray:
    """The matrix exponential in closed form. SciPy's leaves BLAS threads spinning."""
    both = onset * np.exp(-min(onset, recovery)) * exprel(-abs(onset - recovery))
    ill = np.array([[np.exp(-onset), both], [0, np.exp(-recovery)]])
    return np.column_stack([ill, 1 - ill.sum(axis=1)])


@compiled
def _run(
    equations: eq.Equations,
    risks: Risks,
    progress: np.ndarray,
    reproduction: np.ndarray,
    campaign: Campaign,
    cohorts: Cohorts,
    uptake: Uptake,
    one_dose: np.ndarray,
    state: np.ndarray,
    daily: np.ndarray,
) -> np.ndarray:
    days, groups = len(daily), len(state)
    hazard, scratch = np.empty((days, groups)), np.empty((3, groups, eq.HAZARD + 1))
    at_risk, memo = np.empty((groups, eq.DEPLETION + 1)), np.empty((groups, 2))
    # [cohort, column] the share of the hazard that gets through, and that kills
    current = np.empty((*cohorts.people.shape, 2))
    for day in range(days):
        update_queues(cohorts, campaign, uptake, one_dose, day)
        vaccinate(cohorts, campaign, daily, day)
        _sum_at_risk(risks, cohorts, current, at_risk, day)
        eq.integrate(equations, reproduction[day], day, at_risk, state, scratch)
        for group in range(groups):
            hazard[day, group], today = state[group, eq.HAZARD], daily[day, group]
            today[outcomes.SYMPTOMATIC] = state[group, eq.ENDED + eq.SYMPTOMS]
            today[outcomes.DEATHS] = state[group, eq.ENDED + eq.DEATH]
            today[outcomes.EXPOSED] = state[group, eq.EXPOSED + eq.HEADS]
            today[outcomes.INFECTIOUS] = state[group, eq.INFECTIOUS + eq.HEADS]
            memo[group, 0] = memo[group, 1] = 0
        _infect(progress, cohorts, campaign, current, hazard[day], memo, daily[day])
        close_books(campaign, 0, day)
    return hazard


@inner
def _sum_at_risk(
    risks: Risks, cohorts: Cohorts, current: np.ndarray, at_risk: np.ndarray, day: int
) -> None:
    strata = len(risks.edges) - 1
    for group, column in np.ndindex(at_risk.shape):
        at_risk[group, column] = 0
    for cohort in range(cohorts.used[0]):
        if cohorts.people[cohort, LIVING] <= _NOBODY:
            continue
        h, people, reaches = cohorts.history[cohort], cohorts.people[cohort], current[cohort]
        for kind in range(SUSCEPTIBLE, len(people)):
            reaches[kind, 0] = reaches[kind, 1] = 0
        for primed, strain in np.ndindex(risks.primings, len(risks.protection.efficacy)):
            efficacy, ways = consequences(
                risks, h.group, strain, h.first_day, h.second_day, primed > 0, day
            )
            for stratum in range(strata):
                kind = SUSCEPTIBLE + primed * strata + stratum
                share = exposed_share(risks, stratum, efficacy)
                share *= strain_share(risks.protection, strain, day)
                reaches[kind, 0] += share
                reaches[kind, 1] += share * ways[eq.DEATH]
                for way, value in enumerate(ways):
                    at_risk[h.group, way] += people[kind] * share * value
        for kind in range(SUSCEPTIBLE, len(people)):
            at_risk[h.group, eq.DEPLETION] += people[kind] * reaches[kind, 0] ** 2
    for group in range(len(at_risk)):
        at_risk[group, eq.DEPLETION] /= max(at_risk[group, eq.HEADS], 1e-300)


@inner
def _infect(
    progress: np.ndarray,
    cohorts: Cohorts,
    campaign: Campaign,
    current: np.ndarray,
    hazard: np.ndarray,
    memo: np.ndarray,
    today: np.ndarray,
) -> None:
    """`memo` [group] holds the last exposed share and its chance, as most cohorts are alike."""
    people = cohorts.people
    for cohort in range(cohorts.used[0]):
        if people[cohort, LIVING] <= _NOBODY:
            continue
        group, doomed = cohorts.history[cohort].group, 0.0
        for kind in range(SUSCEPTIBLE, people.shape[1]):
            share, fatal = current[cohort, kind, 0], current[cohort, kind, 1]
            if share != memo[group, 0]:
                memo[group, 0], memo[group, 1] = share, -np.expm1(-share * hazard[group])
            infections = people[cohort, kind] * memo[group, 1]
            people[cohort, kind] -= infections
            today[group, outcomes.INFECTIONS] += infections
            today[group, outcomes.SUSCEPTIBLE] += people[cohort, kind]
            doomed += infections * fatal / max(share, 1e-300)
        _bury(progress, cohorts, cohort, campaign, doomed)


@inner
def _bury(
    progress: np.ndarray, cohorts: Cohorts, cohort: int, campaign: Campaign, doomed: float
) -> None:
    """Move a cohort's dying on by a day, and take its dead out of their queue."""
    history, people = cohorts.history[cohort], cohorts.people[cohort]
    if history.queue != NO_QUEUE and people[LIVING] > 0:
        exposed, infectious = people[DYING_EXPOSED], people[DYING_INFECTIOUS]
        people[DYING_EXPOSED] = exposed * progress[0, 0] + doomed * progress[2, 0]
        people[DYING_INFECTIOUS] = (
            exposed * progress[0, 1] + infectious * progress[1, 1] + doomed * progress[2, 1]
        )
        deaths = exposed * progress[0, 2] + infectious * progress[1, 2] + doomed * progress[2, 2]
        survival = max(1 - deaths / people[LIVING], 0.0)
        campaign.waiting[0, history.group, history.queue] *= survival
        people[LIVING] *= survival
