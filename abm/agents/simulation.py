"""One policy in one world. Ensembles run this directly; `Model` puts Mesa in front of it."""

import numpy as np

from abm import runs
from abm.agents.cases import CASE
from abm.agents.clinic import give_earlier_doses
from abm.agents.columns import new_columns
from abm.agents.kernel import run_days
from abm.agents.queues import enlist, new_queues
from abm.agents.seeding import seed
from abm.agents.setting import Setting
from abm.agents.world import World
from abm.reproduction import reproduction_path
from abm.runs import Run
from abm.scenario.study import earlier_doses, initial_shares, per_group
from abm.vaccination.accounts import account
from abm.vaccination.campaign import new_campaign
from abm.vaccination.claims import claims_of, uptake_of
from abm.vaccination.schedule import paced


class Simulation:
    def __init__(self, setting: Setting, world: World, policy: str):
        scenario, claims = setting.scenario, claims_of(setting.scenario, policy)
        one_dose, given_on = earlier_doses(scenario)
        self.setting, self.world, self.day = setting, world, 0
        self.reproduction = reproduction_path(scenario, world.key)
        self.uptake = uptake_of(scenario, policy, claims)
        self.people = new_columns(setting.agents)
        self.campaign = new_campaign(
            claims,
            paced(setting.schedule, scenario, policy),
            given_on.min(),
            world.habits.missed > 0,
        )
        self.queues = new_queues(self.campaign, setting.agents, self.uptake.dropped)
        # Changes by day, in agents. The last row takes all that falls after the run.
        self.tally = np.zeros((scenario.days + 1, len(scenario.groups), len(runs.MEASURES)))

        self._cases = np.empty(int(setting.seeds) + len(scenario.groups) + 1000, dtype=CASE)
        if one_dose.any():
            give_earlier_doses(world, self.people, self.campaign, self.queues, one_dose, given_on)
        self._held = self.campaign.waiting[..., 1:].sum(axis=2)  # [centre, group]
        self._count = seed(world, self.people, self.tally, self._cases, initial_shares(scenario))
        self.enlist()

    def willing(self) -> np.ndarray:
        """The share of each group that accepts a first dose today."""
        announced = self.day >= self.uptake.announced_day
        return self.uptake.willing * (self.uptake.factor if announced else 1)

    def enlist(self) -> None:
        enlist(self.world, self.people, self.campaign, self.queues, self.willing())

    def advance(self, days: int) -> None:
        stop, announced = (
            min(self.day + days, self.setting.scenario.days),
            self.uptake.announced_day,
        )
        if self.day < announced <= stop and (self.uptake.factor != 1).any():
            self._run_until(announced)
            self.enlist()
        self._run_until(stop)

    def finish(self) -> Run:
        self.advance(self.setting.scenario.days)
        people, held = self.setting.blocks.sum(axis=0), self._held.sum(axis=1)
        return account(self.campaign, self.daily(), people, held, self.setting.doses_per_dose)

    def daily(self, start: int = 0) -> np.ndarray:
        """The measures of the days from `start` until now, scaled up to people."""
        setting, so_far = self.setting, self.tally[: self.day].cumsum(axis=0)
        daily, states = self.tally[start : self.day].copy(), slice(len(runs.OUTCOMES), None)
        daily[..., states] = so_far[start:, :, states]
        daily *= setting.people_per_agent[:, None]
        # Doses are scaled up as they were scaled down, but a group has no more than its people.
        size = per_group(setting.scenario, "size")
        most = np.column_stack([size - self._held.sum(axis=0) * setting.people_per_agent, size])
        doses = slice(runs.FIRST_DOSES, runs.SECOND_DOSES + 1)
        given = np.minimum(so_far[..., doses] * setting.doses_per_dose, most.clip(min=0))
        daily[..., doses] = np.diff(given, prepend=0, axis=0)[start:]
        return daily

    def _run_until(self, stop: int) -> None:
        state = self.world, self.people, self.campaign, self.queues, self.tally
        self._cases, self._count = run_days(*state, self._cases, self._count, self.day, stop)
        self.day = stop
