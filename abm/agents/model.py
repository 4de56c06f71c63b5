"""One run, a day at a time, as a Mesa model."""

import mesa

from abm import runs
from abm.agents.centres import Centre
from abm.agents.people import People
from abm.agents.simulation import Simulation
from abm.agents.world import Setting
from abm.errors import whole_number
from abm.scenario import Source, as_scenario
from abm.scenario.study import centre_names, find_policy


class Model(mesa.Model):
    """One policy in one replicate: the same run that `compare` makes with this seed.

    `step()` advances one day and `run_model()` runs to the end. `people` are the agents,
    `centres` the vaccination centres, and `datacollector` has a row for each day, in people.
    """

    def __init__(
        self, scenario: Source, policy: str | None = None, *, seed: int = 1, replicate: int = 0
    ):
        seed, replicate = whole_number("seed", seed, 0), whole_number("replicate", replicate, 0)
        super().__init__(rng=seed)
        scenario = as_scenario(scenario)
        self.policy = scenario.compare[0] if policy is None else policy
        find_policy(scenario, self.policy)
        setting = Setting(scenario)
        self._simulation = Simulation(setting, setting.world(seed, replicate), self.policy)
        self.people = People(self._simulation)
        self.centres = [
            Centre(self, self._simulation, index, name)
            for index, name in enumerate(centre_names(scenario))
        ]
        # Mesa 3.3 numbers agents in a table on their class, which would keep every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

        self._today: dict[str, float] = {}
        self.datacollector = mesa.DataCollector(
            model_reporters={
                name: lambda model, name=name: model._today[name]
                for name in ("day", *runs.MEASURES, *runs.LEDGER)
            }
        )

    @property
    def day(self) -> int:
        """The days that have passed."""
        return self._simulation.day

    def step(self) -> None:
        days = self._simulation.setting.scenario.days
        if self.day < days:
            self._simulation.advance(1)
            run = self._simulation.record(self.day - 1)
            values = [self.day - 1, *run.daily[0].sum(axis=0).tolist(), *run.ledger[0].tolist()]
            self._today = dict(zip(self.datacollector.model_reporters, values, strict=True))
            self.datacollector.collect(self)
        self.running = self.day < days
