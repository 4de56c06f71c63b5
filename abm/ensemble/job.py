"""A scenario, its policies and a seed: all that decides what each replicate gives."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from abm.ensemble.engines import ENGINES
from abm.ensemble.own_code import OwnCode
from abm.errors import InputError, one_of, warn, whole_number
from abm.options import complete
from abm.scenario import Scenario, Source, as_scenario, outcomes
from abm.scenario.draws import drawn_keys, is_noisy
from abm.scenario.features import NETWORK, claim_keys, left_out
from abm.scenario.outcomes import focus
from abm.scenario.study import find_policy
from abm.version import __version__


class Ensemble(NamedTuple):
    """The results of replicates. Each array but the last starts [replicate, policy, ...]."""

    daily: np.ndarray  # this and the next are those of a `Trajectory`
    by_variant: np.ndarray
    by_doses: np.ndarray
    ledger: np.ndarray
    centres: np.ndarray
    intervals: np.ndarray
    unused: np.ndarray
    not_replayed: np.ndarray
    totals: np.ndarray  # [..., everyone and then each group, outcome]
    meanfield: np.ndarray  # the same of the mean field, on the same path of R(t)
    inputs: np.ndarray  # [replicate, drawn key]


def part_ends(days: int, parts: int) -> np.ndarray:
    """The last day of each equal part of a run."""
    return np.unique(-(-days * np.arange(1, parts + 1) // parts) - 1)


def quarter_ends(days: int) -> np.ndarray:
    return part_ends(days, 4)


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    policies: tuple[str, ...]
    engine: str
    seed: int
    outcome: str  # this and the group say what to judge by, and change no replicate
    group: str
    totals_only: bool = False  # then each quarter of the run counts as one day
    code: OwnCode | None = None

    @property
    def measures(self) -> list[str]:
        """The user's own. In `Ensemble.totals`, they follow the outcomes."""
        return list(self.code.measures) if self.code else []

    @cached_property
    def is_random(self) -> bool:
        """Whether its replicates differ."""
        return self.engine == "agents" or is_noisy(self.scenario) or bool(drawn_keys(self.scenario))

    @cached_property
    def fingerprint(self) -> str:
        """The same for two jobs only if their replicates are the same."""
        settings = __version__, self.policies, self.engine, self.seed, self.totals_only
        digest = hashlib.sha256(json.dumps([settings, self.scenario.to_toml()]).encode())
        if self.code:
            digest.update(self.code.digest.encode())
        if graph := self.scenario.contacts.graph:
            digest.update(graph.network.digest())
        return digest.hexdigest()[:16]

    def judged(self, totals: np.ndarray) -> np.ndarray:
        """The job's outcome in its group, from values shaped as `Ensemble.totals`."""
        return totals[..., self._row, self.place(self.outcome)]

    def place(self, name: str) -> int:
        """Of an outcome or a measure, along the last axis of `Ensemble.totals`."""
        return [*(outcome.name for outcome in outcomes.ALL), *self.measures].index(name)

    def so_far(self, daily: np.ndarray) -> np.ndarray:
        """[..., day] the same until the end of each day, from counts [..., day, group, outcome]."""
        place = outcomes.place(self.outcome)
        values = outcomes.derive(self.scenario, daily, [place])[..., self._row, 0]
        return (np.maximum if outcomes.ALL[place].is_peak else np.add).accumulate(values, axis=-1)

    @property
    def _row(self) -> int:
        return ["all", *self.scenario.groups].index(self.group)


def job_of(
    source: Source, policies: Sequence[str] | None, options: Any, code: OwnCode | None = None
) -> Job:
    """From whichever options of a run are given."""
    full = complete(options)
    scenario = as_scenario(source, {} if full["agents"] is None else {"agents": full["agents"]})
    return make_job(
        scenario, policies, full["engine"], full["seed"], full["outcome"], full["group"], code
    )


def make_job(
    source: Source,
    policies: Sequence[str] | None,
    engine: str,
    seed: int,
    outcome: str | None = None,
    group: str = "all",
    code: OwnCode | None = None,
) -> Job:
    scenario = as_scenario(source)
    if policies is None:
        policies = scenario.compare
    names = (policies,) if isinstance(policies, str) else tuple(policies)
    for name in names:
        find_policy(scenario, name)
    if not names or len(set(names)) < len(names):
        raise InputError(f"policies: {list(names)} is empty or repeats one. Name each policy once.")
    one_of("engine", engine, ENGINES)
    if engine != "agents":
        _without_individuals(scenario, names, engine, code)
    seed, own = whole_number("seed", seed, 0), list(code.measures) if code else []
    return Job(scenario, names, engine, seed, *focus(scenario, outcome, group, own), code=code)


def _without_individuals(
    scenario: Scenario, policies: Sequence[str], engine: str, code: OwnCode | None
) -> None:
    """Refuse what would leave a policy with no meaning, and name whatever else is left out."""
    own = ["each_day" if code.each_day else "measures"] if code else []
    for key in own + claim_keys(scenario, policies, ["ring"]):
        raise InputError(
            f"{key}: the {engine} engine cannot represent this, as it has no individuals. Use the"
            " agents."
        )
    if keys := [key for key in left_out(scenario, policies) if key != NETWORK]:
        warn(f"The {engine} engine leaves out {', '.join(keys)}.")
