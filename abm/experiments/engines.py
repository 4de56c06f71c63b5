"""The engines behind one face: each runs a list of policies in a given replicate."""

from collections.abc import Callable, Sequence
from typing import Protocol

from abm import luck
from abm.agents.setting import Setting
from abm.agents.simulation import Simulation
from abm.reference.grassly import Direct
from abm.reference.meanfield import MeanField
from abm.reproduction import reproduction_path
from abm.runs import Run
from abm.scenario import Scenario


class Engine(Protocol):
    def __init__(self, scenario: Scenario, policies: Sequence[str]): ...

    def run(self, seed: int, replicate: int) -> list[Run]: ...


class AgentEngine:
    def __init__(self, scenario: Scenario, policies: Sequence[str]):
        self._setting, self._policies = Setting(scenario), policies

    def run(self, seed: int, replicate: int) -> list[Run]:
        world = self._setting.world(seed, replicate)
        return [Simulation(self._setting, world, policy).finish() for policy in self._policies]


class MeanFieldEngine:
    model: Callable[[Scenario, str], MeanField | Direct] = MeanField

    def __init__(self, scenario: Scenario, policies: Sequence[str]):
        self._scenario = scenario
        self._models = [type(self).model(scenario, policy) for policy in policies]

    def run(self, seed: int, replicate: int) -> list[Run]:
        path = reproduction_path(self._scenario, luck.replicate_key(seed, replicate))
        return [model.run(path) for model in self._models]


class DirectEngine(MeanFieldEngine):
    model = Direct


ENGINES: dict[str, type[Engine]] = {
    "agents": AgentEngine,
    "meanfield": MeanFieldEngine,
    "direct": DirectEngine,
}
