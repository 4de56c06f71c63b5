"""The engines behind one face: each runs a list of policies in a given replicate."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from abm import keyed_random
from abm.agents.parameters import Parameters
from abm.agents.policy_run import PolicyRun
from abm.agents.replicate import Replicate
from abm.agents.sharing import is_cheap_to_copy, run_together
from abm.ensemble.own_code import OwnCode
from abm.long_runs import side_by_side
from abm.reference.grassly import Direct
from abm.reference.meanfield import MeanField
from abm.scenario import Scenario
from abm.scenario.draws import is_noisy
from abm.scenario.reproduction import reproduction_path
from abm.trajectory import Trajectory

# Once it has freed a block this large, glibc keeps the memory of one run for the next.
_KEPT_BYTES = 30_000_000


class Engine(Protocol):
    def __init__(self, scenario: Scenario, policies: Sequence[str]): ...

    def run(self, seed: int, number: int) -> list[Trajectory]: ...


class AgentEngine:
    def __init__(
        self,
        scenario: Scenario,
        policies: Sequence[str],
        code: OwnCode | None = None,
        runs: int = 1,
        cores: int = 1,
    ):
        """So many `runs` of a large replicate go side by side, and they share the `cores`."""
        self._parameters, self._policies, self._code = Parameters(scenario), policies, code
        self._runs = min(runs, len(policies)) if self._parameters.is_large and not code else 1
        self._cores = cores
        in_turn = self._runs == 1 < len(policies) and not code
        self._share = in_turn and is_cheap_to_copy(self._parameters)

    def run(self, seed: int, number: int) -> list[Trajectory]:
        np.empty(_KEPT_BYTES, np.uint8)
        replicate = self._parameters.replicate(seed, number)
        if self._share:
            return run_together(self._parameters, replicate, self._policies)
        runs = [partial(self._one, replicate, policy, seed, number) for policy in self._policies]
        return side_by_side(runs, self._runs)

    def _one(self, replicate: Replicate, policy: str, seed: int, number: int) -> Trajectory:
        run = PolicyRun(self._parameters, replicate, policy, records=self._code is not None)
        measures = self._code.run(run, seed, number) if self._code else np.empty(0)
        return run.finish(self._cores // self._runs)._replace(measures=measures)


class MeanFieldEngine:
    model: Callable[[Scenario, str], MeanField | Direct] = MeanField

    def __init__(self, scenario: Scenario, policies: Sequence[str]):
        self._scenario = scenario
        self._only: list[Trajectory] | None = None  # without noise in R, all replicates are alike
        self._models = [type(self).model(scenario, policy) for policy in policies]

    def run(self, seed: int, number: int) -> list[Trajectory]:
        if self._only is not None:
            return self._only
        path = reproduction_path(self._scenario, keyed_random.replicate_key(seed, number))
        found = [model.run(path) for model in self._models]
        self._only = None if is_noisy(self._scenario) else found
        return found


class DirectEngine(MeanFieldEngine):
    model = Direct


ENGINES: dict[str, type[Engine]] = {
    "agents": AgentEngine,
    "meanfield": MeanFieldEngine,
    "direct": DirectEngine,
}
