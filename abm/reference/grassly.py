"""The direct engine: Grassly (2021), "Impact of strategies to prioritise vaccination with one dose
versus delivering second dose".

Time runs in weeks. Vaccination does not change the force of infection, and nobody is removed by
infection or death, so an outcome is the sum of force of infection x risk x (1 - efficacy).
"""

from typing import Any

import numpy as np

from abm.compiled import compiled
from abm.errors import InputError
from abm.reference.meanfield import MeanField
from abm.reference.meanfield.cohorts import AT_RISK, LIVING, Cohorts, new_cohorts, open_queues
from abm.reference.meanfield.doses import update_queues, vaccinate
from abm.reference.meanfield.risks import Risks, consequences, people_at_risk, risks_of
from abm.scenario import Scenario, outcomes
from abm.scenario.efficacy import ADMISSION, DEATH, INFECTION, SYMPTOMS, TRANSMISSION
from abm.scenario.features import reacting_keys
from abm.scenario.study import earliest_dose_day, held_doses, held_shares
from abm.trajectory import MOST_DOSES, Tally, Trajectory
from abm.vaccination import ledger
from abm.vaccination.accounts import account, close_accounts
from abm.vaccination.campaign import Campaign, close_books, new_campaign
from abm.vaccination.claims import Uptake, claims_of, uptake_of
from abm.vaccination.protection import NEVER, doses_held
from abm.vaccination.schedule import paced, pooled_schedule

_HARMS = {
    INFECTION: outcomes.INFECTIONS,
    SYMPTOMS: outcomes.SYMPTOMATIC,
    ADMISSION: outcomes.ADMISSIONS,
    DEATH: outcomes.DEATHS,
}


class Direct:
    """One policy in one scenario. Its force of infection is that of the mean field unvaccinated."""

    def __init__(self, scenario: Scenario, policy: str):
        delays = (
            f"disease.{key}"
            for key in ("admission_delay_days", "stay_days", "death_delay_days")
            if getattr(scenario.disease, key)
        )
        if beyond := [*["immunity"] * bool(scenario.immunity), *delays]:
            raise InputError(
                f"{', '.join(beyond)}: the direct engine cannot represent this, as it follows"
                " nobody after their infection. Use the agents or the mean field."
            )
        if reacting := reacting_keys(scenario, [policy]):
            raise InputError(
                f"{reacting[0]}: the direct engine cannot represent this, as its epidemic is fixed"
                " beforehand. Use the agents or the mean field."
            )
        self._scenario, self._unvaccinated = scenario, MeanField(scenario, "none")
        # With nobody removed, an all-or-nothing vaccine and a leaky one come to the same.
        self._risks = risks_of(scenario)._replace(edges=np.array([0.0, 1.0]))
        self._people = people_at_risk(scenario, self._risks)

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
        for field in "after_days", "from_day", "until_day":
            claims.claims[field] = _weeks(claims.claims[field])
        waits = {name: getattr(claims, name) for name in ("earliest_days", "due_days")}
        self._claims = claims._replace(
            **{n: np.where(d < NEVER, _weeks(d), NEVER) for n, d in waits.items()}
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
        self._held = [
            held._replace(days=tuple(day // 7 for day in held.days))
            for held in held_doses(scenario)
        ]
        self._room = 4 * len(self._people) * (len(self._mondays) + 1)

    def run(self, reproduction: np.ndarray) -> Trajectory:
        campaign = new_campaign(
            self._claims,
            self._schedule,
            earliest_dose_day(self._scenario) // 7,
            self._people[:, LIVING],
        )
        cohorts = new_cohorts(campaign, self._people, self._uptake.willing, self._held, self._room)
        hazard = self._unvaccinated.hazard(reproduction)
        weeks, (days, groups, variants) = len(self._mondays), hazard.shape
        doses = np.zeros((weeks, groups, outcomes.COUNTED))
        risks = np.zeros((weeks, groups, variants, MOST_DOSES + 1, len(_HARMS)))
        if not _run(self._risks, campaign, cohorts, self._uptake, doses, risks):
            self._room *= 4
            return self.run(reproduction)

        week = np.arange(days) // 7
        harms = hazard[..., None, None] * risks[week]
        daily = np.zeros((days, groups, outcomes.COUNTED))
        by_doses = np.zeros((MOST_DOSES + 1, outcomes.COUNTED))
        daily[self._mondays] = doses
        daily[..., list(_HARMS.values())] = harms.sum(axis=(2, 3))
        by_doses[:, list(_HARMS.values())] = harms.sum(axis=(0, 1, 2))
        daily[..., outcomes.SUSCEPTIBLE] = self._people[:, AT_RISK:].sum(axis=1)
        tally = Tally(daily, harms[..., INFECTION].sum(axis=(1, 3)), by_doses)
        size = self._people[None, :, LIVING]
        run = account(campaign, tally, size.sum(axis=1), size @ held_shares(self._scenario))
        books = run.ledger[week]
        books[..., ledger.IDLE] /= np.bincount(week)[week, None]
        return run._replace(ledger=books, intervals=np.kron(run.intervals, np.eye(7)[0]))


def _weeks(days: Any) -> Any:
    return -(-days // 7)


def _by_weeks_of_age(opening: np.ndarray) -> np.ndarray:
    padded = np.pad(opening, [(-len(opening) % 7, 0), (0, 0), (0, 0)])
    return padded.reshape(len(padded) // 7, 7, *opening.shape[1:]).sum(axis=1)


@compiled
def _run(
    risks: Risks,
    campaign: Campaign,
    cohorts: Cohorts,
    uptake: Uptake,
    doses: np.ndarray,
    harms: np.ndarray,
) -> bool:
    """Fill in each week's doses, and its harms per unit of force of infection, if there is room."""
    own, in_days = np.empty(TRANSMISSION + 1), cohorts.history[:1].copy()
    open_queues(cohorts, campaign)
    for week in range(len(doses)):
        update_queues(cohorts, campaign, uptake, week)
        if not vaccinate(cohorts, campaign, doses, week):
            return False
        close_books(campaign, 0, week)
        for cohort in range(cohorts.used[0]):
            in_days[0] = cohorts.history[cohort]
            had, held = in_days[0], doses_held(in_days[0])
            # The paper's first sum ends with the second dose, and its second starts a week later.
            if (
                had.second_day == week
                and risks.protection.vaccines[had.second_vaccine].second_onset
            ):
                had.first_day = had.second_day = NEVER
            had.first_day, had.second_day, had.booster_day = (
                7 * had.first_day,
                7 * had.second_day,
                7 * had.booster_day,
            )
            for primed, variant in np.ndindex(risks.primings, harms.shape[2]):
                consequences(risks, had, primed > 0, variant, 7 * week, own)
                exposed, own[INFECTION] = (
                    (1 - own[INFECTION]) * cohorts.people[cohort, AT_RISK + primed],
                    1,
                )
                for effect in range(harms.shape[4]):
                    harms[week, had.group, variant, held, effect] += exposed * own[effect]
    close_accounts(campaign, 0)
    return True
