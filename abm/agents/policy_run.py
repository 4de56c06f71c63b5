"""One policy in one replicate. Ensembles run this directly; `Model` puts Mesa in front of it."""

import numpy as np

from abm import outcomes
from abm.agents.cases import CASE
from abm.agents.clinic import give_earlier_doses
from abm.agents.columns import new_columns
from abm.agents.kernel import run_days
from abm.agents.parameters import Parameters
from abm.agents.queues import enlist, new_queues
from abm.agents.replicate import Replicate
from abm.agents.seeding import seed
from abm.scenario.reproduction import reproduction_path
from abm.scenario.study import earlier_doses, initial_shares, per_group
from abm.trajectory import Trajectory
from abm.vaccination.accounts import account
from abm.vaccination.campaign import new_campaign
from abm.vaccination.claims import claims_of, uptake_of
from abm.vaccination.schedule import paced


class PolicyRun:
    def __init__(self, parameters: Parameters, replicate: Replicate, policy: str):
        scenario, claims = parameters.scenario, claims_of(parameters.scenario, policy)
        one_dose, given_on = earlier_doses(scenario)
        self.parameters, self.replicate, self.day = parameters, replicate, 0
        self.reproduction = reproduction_path(scenario, replicate.key)
        self.uptake = uptake_of(scenario, policy, claims)
        self.people = new_columns(parameters.agents)
        self.campaign = new_campaign(
            claims,
            paced(parameters.schedule, scenario, policy),
            given_on.min(),
            replicate.behaviour.missed > 0,
        )
        self.queues = new_queues(self.campaign, parameters.agents, self.uptake.dropped)
        # Changes by day, in agents. The last row takes all that falls after the run.
        self.tally = np.zeros((scenario.days + 1, len(scenario.groups), outcomes.COUNTED))

        self._cases = np.empty(int(parameters.seeds) + len(scenario.groups) + 1000, dtype=CASE)
        if one_dose.any():
            give_earlier_doses(
                replicate, self.people, self.campaign, self.queues, one_dose, given_on
            )
        self._held = self.campaign.waiting[..., 1:].sum(axis=2)  # [centre, group]
        self._count = seed(
            replicate, self.people, self.tally, self._cases, initial_shares(scenario)
        )
        self.enlist()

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
        people, held = self.parameters.blocks.sum(axis=0), self._held.sum(axis=1)
        return account(self.campaign, self.daily(), people, held, self.parameters.doses_per_dose)

    def daily(self, start: int = 0) -> np.ndarray:
        """The measures of the days from `start` until now, scaled up to people."""
        parameters, so_far = self.parameters, self.tally[: self.day].cumsum(axis=0)
        daily, states = self.tally[start : self.day].copy(), outcomes.STATES
        daily[..., states] = so_far[start:][..., states]
        daily *= parameters.people_per_agent[:, None]
        # Doses are scaled up as they were scaled down, but a group has no more than its people.
        size = per_group(parameters.scenario, "size")
        most = np.column_stack([size - self._held.sum(axis=0) * parameters.people_per_agent, size])
        given = np.minimum(
            so_far[..., outcomes.DOSES] * parameters.doses_per_dose, most.clip(min=0)
        )
        daily[..., outcomes.DOSES] = np.diff(given, prepend=0, axis=0)[start:]
        return daily

    def _run_until(self, stop: int) -> None:
        state = self.replicate, self.people, self.campaign, self.queues, self.tally
        self._cases, self._count = run_days(*state, self._cases, self._count, self.day, stop)
        self.day = stop
