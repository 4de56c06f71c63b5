"""One policy in one world. Ensembles run this directly; `Model` puts Mesa in front of it."""

import numpy as np

from abm import runs
from abm.agents.cases import CASE
from abm.agents.columns import new_columns
from abm.agents.kernel import run_days
from abm.agents.queues import enlist, give_earlier_doses, new_queues
from abm.agents.seeding import seed
from abm.agents.world import Setting, World
from abm.runs import Run
from abm.scenario.study import earlier_doses, initial_shares
from abm.vaccination.campaign import new_campaign
from abm.vaccination.claims import claims_of, willing_shares


class Simulation:
    def __init__(self, setting: Setting, world: World, policy: str):
        scenario, agents = setting.scenario, len(setting.layout.group)
        self.setting, self.world, self.day = setting, world, 0
        self.people = new_columns(agents)
        one_dose, given_on = earlier_doses(scenario)
        self.campaign = new_campaign(claims_of(scenario, policy), setting.schedule, given_on.min())
        self.queues = new_queues(self.campaign, agents)
        # Changes by day, in agents. The last row takes all that falls after the run.
        self.tally = np.zeros((scenario.days + 1, len(scenario.groups), len(runs.MEASURES)))

        shares = initial_shares(scenario)
        self._cases = np.empty(int(setting.seeds) + len(shares) + 1000, dtype=CASE)
        self._count = seed(world, self.people, self.tally, self._cases, shares)
        if one_dose.any():
            give_earlier_doses(world, self.people, self.campaign, self.queues, one_dose, given_on)
        enlist(world, self.people, self.campaign, self.queues, willing_shares(scenario, policy))

    def advance(self, days: int) -> None:
        stop = min(self.day + days, self.setting.scenario.days)
        state = self.world, self.people, self.campaign, self.queues, self.tally
        self._cases, self._count = run_days(*state, self._cases, self._count, self.day, stop)
        self.day = stop

    def finish(self) -> Run:
        self.advance(self.setting.scenario.days)
        return self.record()

    def record(self, start: int = 0) -> Run:
        """The days from `start` until now, scaled up to people."""
        daily, states = self.tally[start : self.day].copy(), slice(len(runs.OUTCOMES), None)
        daily[:, :, states] = self.tally[: self.day, :, states].cumsum(axis=0)[start:]
        ledger = self.campaign.ledger[start : self.day].sum(axis=1)
        return Run(
            daily * self.setting.people_per_agent[:, None], ledger * self.setting.doses_per_dose
        )
