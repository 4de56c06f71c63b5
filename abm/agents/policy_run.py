"""One policy in one replicate. Ensembles run this directly; `Model` puts Mesa in front of it."""

from itertools import pairwise

import numpy as np

from abm import outcomes
from abm.agents.cases import CASE, EPISODE, Cases
from abm.agents.clinic import give_earlier_doses
from abm.agents.columns import new_columns
from abm.agents.kernel import run_days
from abm.agents.parameters import Parameters
from abm.agents.queues import enlist, new_queues
from abm.agents.replicate import Replicate
from abm.agents.seeding import seed
from abm.backlog import admits_first_cases, with_backlog
from abm.compiled import bound, compiled
from abm.scenario.reproduction import reproduction_path
from abm.scenario.study import (
    earliest_dose_day,
    held_doses,
    held_shares,
    initial_shares,
    per_group,
    recovery_days,
)
from abm.trajectory import MOST_DOSES, Tally, Trajectory
from abm.vaccination.accounts import account
from abm.vaccination.campaign import new_campaign

_IS_STATE = np.isin(range(outcomes.COUNTED), outcomes.STATES)


class PolicyRun:
    def __init__(
        self, parameters: Parameters, replicate: Replicate, policy: str, records: bool = False
    ):
        """With `records`, every infection is logged, and not only counted."""
        scenario, (claims, uptake, schedule) = parameters.scenario, parameters.policy(policy)
        self.parameters, self.replicate, self.day = parameters, replicate, 0
        self.reproduction = reproduction_path(scenario, replicate.key)
        self.uptake = uptake._replace(willing=uptake.willing.copy())
        self.people = new_columns(scenario, parameters.agents)
        misses = replicate.behaviour.missed > 0
        self.campaign = new_campaign(claims, schedule, earliest_dose_day(scenario), misses)
        self.queues = new_queues(self.campaign, parameters.agents, self.uptake.dropped)
        # In agents, and so by group throughout. States are kept as their changes by day.
        days, groups = scenario.days, len(scenario.groups)
        self.tally = Tally(
            np.zeros((days, groups, outcomes.COUNTED)),
            np.zeros((days, groups, replicate.contact_rate.shape[1])),
            np.zeros((groups, MOST_DOSES + 1, outcomes.COUNTED)),
        )
        room = int(parameters.seeds) + groups + 1000
        arrays = np.empty(room, CASE), np.empty(room, np.int32), np.empty(room * records, EPISODE)
        self.cases = Cases(*arrays, np.zeros(2, np.int64))

        self._held = self._give_earlier_doses()  # [group, centre, dose] agents
        held = self._held.sum(axis=1) * parameters.people_per_agent[:, None]
        self._most_doses = (per_group(scenario, "size")[:, None] - held).clip(min=0)
        shares, recovered = initial_shares(scenario), recovery_days(scenario)
        admits = admits_first_cases(scenario)
        seed(replicate, self.people, self.tally, self.cases, shares, recovered, admits)
        self.enlist()
        self._run_days = run_days

    def willing(self) -> np.ndarray:
        """The share of each group that accepts a first dose today."""
        announced = self.day >= self.uptake.announced_day
        return self.uptake.willing * (self.uptake.factor if announced else 1)

    def enlist(self) -> None:
        enlist(self.replicate, self.people, self.campaign, self.queues, self.willing())

    def advance(self, days: int) -> None:
        stop, announced = (
            min(self.day + days, self.parameters.scenario.days),
            self.uptake.announced_day,
        )
        if self.day < announced <= stop and (self.uptake.factor != 1).any():
            self._run_until(announced)
            self.enlist()
        self._run_until(stop)

    def finish(self) -> Trajectory:
        self.advance(self.parameters.scenario.days)
        weights = self.parameters.people_per_agent
        by_doses = (self.tally.by_doses * weights[:, None, None]).sum(axis=0)
        by_doses = with_backlog(by_doses, self.parameters.backlog)
        tally = Tally(
            self.daily(), (self.tally.by_variant * weights[:, None]).sum(axis=1), by_doses
        )
        people, held = self.parameters.blocks.sum(axis=0), self._held.sum(axis=0)[:, :2]
        return account(self.campaign, tally, people, held, self.parameters.doses_per_dose)

    def daily(self, start: int = 0) -> np.ndarray:
        """The outcomes of the days from `start` until now, scaled up to people."""
        parameters, daily = self.parameters, self.tally.daily[start : self.day].copy()
        scales = parameters.people_per_agent, parameters.doses_per_dose
        _scale_up(daily, self.tally.daily[:start].sum(axis=0), *scales, self._most_doses)
        if len(parameters.backlog):
            daily += parameters.backlog[start : self.day]
        return daily

    def _give_earlier_doses(self) -> np.ndarray:
        parameters, state = (
            self.parameters,
            (self.replicate, self.people, self.campaign, self.queues),
        )
        held, shares = (
            np.zeros((*parameters.blocks.shape, MOST_DOSES)),
            held_shares(parameters.scenario),
        )
        for group, _, vaccine, days in held_doses(parameters.scenario):
            give_earlier_doses(*state, group, shares[group, len(days) - 1], vaccine, np.array(days))
            for centre, (first, end) in enumerate(pairwise(parameters.layout.starts[group])):
                held[group, centre, :2] = (self.people.dose_day[:2, first:end] < 0).sum(axis=1)
        return held

    def _run_until(self, stop: int) -> None:
        state = self.replicate, self.people, self.campaign, self.queues, self.tally, self.cases
        if self.day and self._run_days is run_days:  # it is being run a day at a time
            self._run_days = bound(run_days, *state, self.day, stop)
        self.cases, self.day = self._run_days(*state, self.day, stop), stop


@compiled
def _scale_up(
    daily: np.ndarray, so_far: np.ndarray, people: np.ndarray, doses: float, most: np.ndarray
) -> None:
    """Doses are scaled up as they were scaled down, but a group has no more than its people."""
    for day, group, outcome in np.ndindex(daily.shape):
        before, dose = so_far[group, outcome], outcome - outcomes.FIRST_DOSES
        so_far[group, outcome] = after = before + daily[day, group, outcome]
        if dose >= 0 and dose < MOST_DOSES:
            daily[day, group, outcome] = min(after * doses, most[group, dose]) - min(
                before * doses, most[group, dose]
            )
        else:
            daily[day, group, outcome] = people[group] * (
                after if _IS_STATE[outcome] else after - before
            )
