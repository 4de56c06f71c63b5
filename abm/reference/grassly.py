"""The direct engine: Grassly (2021), "Impact of strategies to prioritise vaccination with one dose
versus delivering second dose".

Time runs in weeks. Vaccination does not change the force of infection, and nobody is removed by
infection or death, so an outcome is the sum of force of infection x risk x (1 - efficacy).
"""

from typing import Any

import numpy as np

from abm import outcomes
from abm.compiled import compiled
from abm.reference.meanfield import MeanField
from abm.reference.meanfield.cohorts import (
    LIVING,
    SUSCEPTIBLE,
    Cohorts,
    new_cohorts,
    update_queues,
    vaccinate,
)
from abm.reference.meanfield.risks import Risks, consequences, risks_of, susceptible_people
from abm.scenario import Scenario
from abm.scenario.study import earlier_doses, per_group
from abm.trajectory import Trajectory
from abm.vaccination import ledger
from abm.vaccination.accounts import account
from abm.vaccination.campaign import Campaign, close_books, new_campaign
from abm.vaccination.claims import Uptake, claims_of, uptake_of
from abm.vaccination.protection import NEVER, strain_share
from abm.vaccination.schedule import paced, pooled_schedule


class Direct:
    """One policy in one scenario. Its force of infection is that of the mean field unvaccinated."""

    def __init__(self, scenario: Scenario, policy: str):
        self._unvaccinated = MeanField(scenario, "none")
        # With nobody removed, an all-or-nothing vaccine and a leaky one come to the same.
        self._risks = risks_of(scenario)._replace(edges=np.array([0.0, 1.0]))
        susceptible = susceptible_people(scenario, self._risks)
        self._people = np.zeros((len(susceptible), SUSCEPTIBLE + self._risks.primings))
        self._people[:, LIVING], self._people[:, SUSCEPTIBLE:] = (
            per_group(scenario, "size"),
            susceptible,
        )

        # The campaign is the one that every engine runs, with weeks in the place of days.
        self._mondays = np.arange(0, scenario.days, 7)
        claims = claims_of(scenario, policy)
        schedule = paced(pooled_schedule(scenario), scenario, policy)
        uptake = uptake_of(scenario, policy, claims)
        last = uptake.dropped.shape[1] - 1
        self._uptake = uptake._replace(
            announced_day=_weeks(uptake.announced_day),
            dropped=uptake.dropped[:, np.arange(0, last + 7, 7).clip(max=last)].copy(),
        )
        self._claims = claims._replace(
            after_days=_weeks(claims.after_days),
            earliest_days=_weeks(claims.earliest_days),
            due_days=_weeks(claims.due_days),
        )
        self._schedule = schedule._replace(
            arrivals=np.add.reduceat(schedule.arrivals, self._mondays),
            spoilt=np.add.reduceat(schedule.spoilt, self._mondays),
            opening=_by_weeks_of_age(schedule.opening),
            capacity=np.add.reduceat(schedule.capacity[: scenario.days], self._mondays),
            pace=schedule.pace[(self._mondays + 6).clip(max=scenario.days - 1)]
            if len(schedule.pace)
            else schedule.pace,
            shelf_life=_weeks(schedule.shelf_life),
        )
        one_dose, given_on = earlier_doses(scenario)
        self._earlier = one_dose, given_on // 7

    def run(self, reproduction: np.ndarray) -> Trajectory:
        campaign = new_campaign(self._claims, self._schedule, self._earlier[1].min())
        cohorts = new_cohorts(
            campaign, np.array([self._people] * 2), self._uptake.willing, *self._earlier
        )
        weekly = np.zeros((len(self._mondays), len(self._people), outcomes.COUNTED))
        _run(self._risks, campaign, cohorts, self._uptake, self._earlier[0], weekly)

        week = np.arange(len(reproduction)) // 7
        daily = np.zeros((len(week), *weekly.shape[1:]))
        harms = [outcomes.INFECTIONS, outcomes.SYMPTOMATIC, outcomes.DEATHS]
        hazard = self._unvaccinated.hazard(reproduction)
        daily[..., harms] = hazard[..., None] * weekly[week][..., harms]
        for dose in outcomes.DOSES:
            daily[self._mondays, :, dose] = weekly[..., dose]
        daily[..., outcomes.SUSCEPTIBLE] = self._people[:, SUSCEPTIBLE:].sum(axis=1)
        size = self._people[None, :, LIVING]
        run = account(campaign, daily, size.sum(axis=1), size @ self._earlier[0])
        books = run.ledger[week]
        books[:, ledger.IDLE] /= np.bincount(week)[week]
        return run._replace(ledger=books, intervals=np.kron(run.intervals, np.eye(7)[0]))


def _weeks(days: Any) -> Any:
    return -(-days // 7)


def _by_weeks_of_age(opening: np.ndarray) -> np.ndarray:
    return np.pad(opening, [(-len(opening) % 7, 0), (0, 0)]).reshape(-1, 7, 1).sum(axis=1)


@compiled
def _run(
    risks: Risks,
    campaign: Campaign,
    cohorts: Cohorts,
    uptake: Uptake,
    one_dose: np.ndarray,
    weekly: np.ndarray,
) -> None:
    """Fill in each week's doses, and its harms per unit of force of infection."""
    for week in range(len(weekly)):
        update_queues(cohorts, campaign, uptake, one_dose, week)
        vaccinate(cohorts, campaign, weekly, week)
        close_books(campaign, 0, week)
        for cohort in range(cohorts.used[0]):
            history = cohorts.history[cohort]
            first_day, second_day = 7 * history.first_day, 7 * history.second_day
            # The paper's first sum ends with the second dose, and its second starts a week later.
            if history.second_day == week and risks.protection.second_onset > 0:
                first_day = second_day = NEVER
            for primed, strain in np.ndindex(risks.primings, len(risks.protection.efficacy)):
                efficacy, harms = consequences(
                    risks, history.group, strain, first_day, second_day, primed > 0, 7 * week
                )
                exposed = (1 - efficacy) * cohorts.people[cohort, SUSCEPTIBLE + primed]
                exposed *= strain_share(risks.protection, strain, 7 * week)
                for harm in outcomes.INFECTIONS, outcomes.SYMPTOMATIC, outcomes.DEATHS:
                    weekly[week, history.group, harm] += exposed * harms[harm]
