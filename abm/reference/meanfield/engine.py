"""The mean-field engine: any groups, under any policy.

Each day integrates a few equations for each group and variant, which give the hazard that people
met, and then infects every cohort by that hazard exactly.
"""

import numpy as np

from abm.backlog import admits_first_cases, backlog, with_backlog
from abm.compiled import compiled
from abm.long_runs import Watch
from abm.reference.meanfield import equations as eq
from abm.reference.meanfield.cohorts import LIVING, Cohorts, merge_week, new_cohorts, open_queues
from abm.reference.meanfield.doses import update_queues, vaccinate
from abm.reference.meanfield.illness import NEW, Illness, follow, illness_of
from abm.reference.meanfield.infection import Epidemic, Kinds, bury, infect, seed, sum_at_risk
from abm.reference.meanfield.recovered import new_recovered, read_stages, remove_reinfected
from abm.reference.meanfield.risks import Risks, people_at_risk, risks_of
from abm.responses import Responses, new_responses, reproduction_factors, respond
from abm.scenario import Scenario, outcomes
from abm.scenario.efficacy import ADMISSION
from abm.scenario.study import earliest_dose_day, held_doses, held_shares, initial_shares
from abm.scenario.vaccine import EFFECTS
from abm.trajectory import MOST_DOSES, Tally, Trajectory
from abm.vaccination.accounts import account, close_accounts
from abm.vaccination.campaign import Campaign, close_books, new_campaign
from abm.vaccination.claims import Uptake, claims_of, uptake_of
from abm.vaccination.schedule import paced, pooled_schedule

_ROOM = 8192
_SPELL = 3000  # days of one group in one compiled call, during which Ctrl-C must wait


class MeanField:
    """One policy in one scenario, ready to run on any path of R(t)."""

    def __init__(self, scenario: Scenario, policy: str):
        self._scenario, self._equations, self._risks = (
            scenario,
            eq.equations_of(scenario),
            risks_of(scenario),
        )
        self._illness, self._claims = illness_of(scenario), claims_of(scenario, policy)
        self._schedule = paced(pooled_schedule(scenario), scenario, policy)
        self._uptake, self._held = uptake_of(scenario, policy, self._claims), held_doses(scenario)
        self._people, self._cases = (
            people_at_risk(scenario, self._risks),
            initial_shares(scenario)[:, :2].copy(),
        )
        self._at_dawn = (
            self._illness if self._illness.admitted_at_end else illness_of(scenario, True)
        )
        self._earliest_day, self._held_people = (
            earliest_dose_day(scenario),
            self._people[None, :, LIVING] @ held_shares(scenario),
        )
        self._backlog, self._admits = backlog(scenario), admits_first_cases(scenario)
        self._policy, self._factors = policy, reproduction_factors(scenario)
        # For cohorts; it grows to what the runs need.
        first_doses = scenario.days * self._claims.eligible.size
        self._room = 3 * len(self._people) + min(first_doses, _ROOM)

    def run(self, reproduction: np.ndarray, extra: np.ndarray | float = 0) -> Trajectory:
        """`extra` [day, variant] are people who are infected besides."""
        return self._solve(reproduction, extra)[0]

    def hazard(self, reproduction: np.ndarray) -> np.ndarray:
        """[day, group, variant] the force of infection on an unprotected person."""
        return self._solve(reproduction, 0)[1]

    def _solve(
        self, reproduction: np.ndarray, extra: np.ndarray | float
    ) -> tuple[Trajectory, np.ndarray]:
        room, (days, variants), groups = self._room, self._equations.shares.shape, len(self._people)
        campaign = new_campaign(
            self._claims, self._schedule, self._earliest_day, self._people[:, LIVING]
        )
        cohorts = new_cohorts(campaign, self._people, self._uptake.willing, self._held, room)
        epidemic = Epidemic(
            np.zeros((groups, variants, eq.HAZARD + 1)),
            np.empty((groups, variants, eq.OUTSIDE + 1)),
            np.empty((room, self._risks.primings, variants, len(EFFECTS))),
            new_recovered(self._scenario, self._risks.stages, variants),
            np.zeros((groups, MOST_DOSES + 1, len(EFFECTS), NEW + 1)),
            np.zeros((groups, 2)),
            np.zeros((groups, variants, 2)),
            np.empty((days, groups, variants)),
        )
        # Here `by_doses` is by day too: the day from which any delay counts.
        tally = Tally(
            *(
                np.zeros((days, *shape))
                for shape in (
                    (groups, outcomes.COUNTED),
                    (variants,),
                    (MOST_DOSES + 1, outcomes.COUNTED),
                )
            )
        )
        _begin(self._risks, campaign, cohorts, epidemic, self._cases, self._equations.shares[0])
        seeded = epidemic.ill[:, :, ADMISSION, :NEW].sum(axis=-1) * self._admits[:, None]
        reproduction = np.outer(self._factors, np.asarray(reproduction, float))
        equations = self._equations._replace(introduced=self._equations.introduced + extra)
        model = equations, self._risks, self._illness, self._uptake, self._earlier(seeded)
        state = campaign, cohorts, epidemic, new_responses(self._scenario), tally
        spell, watch = max(_SPELL // (groups * variants), 1), Watch(days)
        for start in range(0, days, spell):
            watch(self._policy, start)
            if not solve_days(*model, reproduction, *state, start, min(start + spell, days)):
                self._room = 4 * room
                return self._solve(reproduction[0], extra)
        tally = self._with_delays(tally, seeded)
        people = self._people[None, :, LIVING].sum(axis=1)
        return account(campaign, tally, people, self._held_people), epidemic.hazard

    def _earlier(self, seeded: np.ndarray) -> np.ndarray:
        """[day, group, outcome] the backlog, and the admissions of day 0's cases after a delay."""
        if self._illness.admitted_at_end:
            return self._backlog
        found = np.zeros((self._scenario.days, len(seeded), outcomes.COUNTED))
        found[: len(self._backlog)] = self._backlog
        for outcome, shares in (
            (outcomes.ADMISSIONS, self._at_dawn.admission),
            (outcomes.BEDS, self._at_dawn.beds),
        ):
            found[: len(shares), :, outcome] += np.outer(shares, seeded.sum(axis=1))
        return found

    def _with_delays(self, tally: Tally, seeded: np.ndarray) -> Tally:
        """Add the admissions [group, doses] of day 0's cases, and count what falls in the run."""
        by_doses, illness = tally.by_doses, self._illness
        for outcome, shares in (
            (outcomes.ADMISSIONS, illness.admission),
            (outcomes.DEATHS, illness.death),
        ):
            by_doses[: -len(shares) - 1 : -1, :, outcome] *= shares.cumsum()[:, None]
        if not illness.admitted_at_end:
            by_doses[0, :, outcomes.ADMISSIONS] += (
                seeded.sum(axis=0) * self._at_dawn.admission.sum()
            )
        return tally._replace(by_doses=with_backlog(by_doses.sum(axis=0), self._backlog))


@compiled
def _begin(
    risks: Risks,
    campaign: Campaign,
    cohorts: Cohorts,
    epidemic: Epidemic,
    cases: np.ndarray,
    shares: np.ndarray,
) -> None:
    open_queues(cohorts, campaign)
    seed(risks, cohorts, epidemic, cases, shares)


@compiled
def solve_days(
    equations: eq.Equations,
    risks: Risks,
    illness: Illness,
    uptake: Uptake,
    earlier: np.ndarray,
    reproduction: np.ndarray,
    campaign: Campaign,
    cohorts: Cohorts,
    epidemic: Epidemic,
    responses: Responses,
    tally: Tally,
    start: int,
    stop: int,
) -> bool:
    """`reproduction` is by [set of responses, day]. Says whether there was room for the cohorts."""
    state = epidemic.state
    slopes, scratch = np.empty((3, *state.shape)), np.empty((2, state.shape[1] + risks.block))
    kinds = Kinds(risks.primings, len(risks.edges) - 1, len(risks.stages), state.shape[1])
    # Most scenarios have one of each. Given as constants, they let the compiler drop those loops.
    is_plain, one_each = max(kinds) == 1, Kinds(1, 1, 1, 1)
    for day in range(start, stop):
        week = day - risks.settled_days - 7
        if week >= 0 and week % 7 == 0:
            merge_week(cohorts, risks.protection, week, campaign.day_zero)
        update_queues(cohorts, campaign, uptake, day)
        if not vaccinate(cohorts, campaign, tally.daily, day):
            return False
        read_stages(epidemic.recovered, risks.protection, day)
        if is_plain:
            sum_at_risk(one_each, risks, cohorts, epidemic, day)
        else:
            sum_at_risk(kinds, risks, cohorts, epidemic, day)
        today = reproduction[respond(responses, tally.daily, day), day]
        eq.integrate(equations, today, day, epidemic.at_risk, state, slopes)
        for group, variant in np.ndindex(state.shape[:2]):
            epidemic.hazard[day, group, variant] = state[group, variant, eq.HAZARD]
        if is_plain:
            infect(one_each, risks, illness.progress, cohorts, epidemic, tally, scratch, day)
        else:
            infect(kinds, risks, illness.progress, cohorts, epidemic, tally, scratch, day)
        remove_reinfected(epidemic.recovered, day)
        follow(illness, epidemic.ill, tally, epidemic.dying, day)
        bury(cohorts, campaign, epidemic.dying)
        close_books(campaign, 0, day)
        for group in range(earlier.shape[1] if len(earlier) else 0):
            for outcome in range(outcomes.COUNTED):
                tally.daily[day, group, outcome] += earlier[day, group, outcome]
    if stop == len(tally.daily):
        close_accounts(campaign, 0)
    return True
