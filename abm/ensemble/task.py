"""One replicate of a job, wherever it is run."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from abm import keyed_random
from abm.agents.memory import bytes_per_run, extra_bytes
from abm.ensemble.engines import ENGINES, AgentEngine, Engine, MeanFieldEngine
from abm.ensemble.job import Ensemble, Job, quarter_ends
from abm.reference.meanfield import MeanField
from abm.scenario import Scenario, outcomes
from abm.scenario.draws import draw, drawn_keys
from abm.scenario.reproduction import reproduction_path
from abm.scenario.study import agent_count, vaccines_of
from abm.trajectory import Trajectory
from abm.vaccination import ledger


class Task:
    def __init__(self, job: Job, runs: int = 1, cores: int = 1):
        """It has memory for so many `runs` at once."""
        self.job, self._runs, self._cores = job, runs, cores

    def __call__(self, number: int) -> Ensemble:
        job = self.job
        scenario, inputs = draw(job.scenario, job.seed, number)
        engines = self._engines(scenario) if inputs.size else self._shared
        results = [engine.run(job.seed, number) for engine in engines]
        return as_ensemble(job, results[0], results[-1], inputs)

    @cached_property
    def _shared(self) -> list[Engine]:
        return self._engines(self.job.scenario)

    def _engines(self, scenario: Scenario) -> list[Engine]:
        """The job's own, and the mean field last."""
        job = self.job
        agents = partial(AgentEngine, code=job.code, runs=self._runs, cores=self._cores)
        own = agents if job.engine == "agents" else ENGINES[job.engine]
        return [kind(scenario, job.policies) for kind in dict.fromkeys([own, MeanFieldEngine])]


def as_ensemble(
    job: Job, own: Sequence[Trajectory], meanfield: Sequence[Trajectory], inputs: np.ndarray
) -> Ensemble:
    """Of one replicate, from each policy's run."""
    distinct = [own] if own is meanfield else [own, meanfield]
    totals = [[_totals(job, run) for run in runs] for runs in distinct]
    kept = (run[:-1] for run in (map(_in_quarters, own) if job.totals_only else own))
    return Ensemble(
        *(np.array([part]) for part in (*zip(*kept, strict=True), totals[0], totals[-1], inputs))
    )


def _totals(job: Job, run: Trajectory) -> np.ndarray:
    """The user's measures come last. They are alike in every row, and the mean field has none."""
    totals = outcomes.totals(job.scenario, run.daily)
    own = run.measures if len(run.measures) else np.full(len(job.measures), np.nan)
    return np.hstack([totals, np.tile(own, (len(totals), 1))])


def _in_quarters(run: Trajectory) -> Trajectory:
    """Enough to tell how the run went, and small enough to keep for every point of a grid."""
    ends = quarter_ends(len(run.daily))
    daily = np.add.reduceat(run.daily, np.r_[0, ends[:-1] + 1])
    daily[..., outcomes.STATES] = run.daily[ends][..., outcomes.STATES]
    return run._replace(
        daily=daily,
        by_variant=run.by_variant.sum(axis=0, keepdims=True),
        ledger=run.ledger[ends],
        centres=np.empty(0),
        intervals=np.empty(0),
    )


def vet(job: Job, numbers: range) -> None:
    """Refuse now what would fail in one of these replicates."""
    for number in numbers if drawn_keys(job.scenario) else numbers[:1]:
        scenario, _ = draw(job.scenario, job.seed, number)
        ENGINES[job.engine](scenario, [])


def working_bytes(job: Job) -> float:
    """What one worker needs. The mean field says how many are infected at once, without vaccine."""
    if job.engine != "agents":
        return 0.0
    scenario = job.scenario
    path = reproduction_path(scenario, keyed_random.replicate_key(job.seed, 0))
    infected = MeanField(scenario, "none").run(path).daily[..., outcomes.INFECTED].sum(axis=(1, 2))
    extra = extra_bytes(scenario, job.policies, job.code is not None) * agent_count(scenario)
    return bytes_per_run(scenario, infected.max() / scenario.population) + extra


def table_bytes(job: Job) -> float:
    """What the results of one replicate take, with the copies that summing them up makes."""
    by_day = (
        (len(job.scenario.groups) + 1) * outcomes.COUNTED
        + len(ledger.LEDGER) * len(vaccines_of(job.scenario))
        + len(job.scenario.variants)
    )
    return (
        3 * 8.0 * len(job.policies) * by_day * (4 if job.totals_only else job.scenario.days) + 1000
    )
