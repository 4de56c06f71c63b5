"""One replicate of a job, wherever it is run."""

from functools import cached_property

import numpy as np

from abm import luck, runs
from abm.agents.memory import bytes_per_run
from abm.experiments.engines import ENGINES, Engine, MeanFieldEngine
from abm.experiments.job import Job, Replicates, quarter_ends
from abm.reference.meanfield import MeanField
from abm.reproduction import reproduction_path
from abm.scenario import Scenario
from abm.scenario.draws import draw


class Runner:
    def __init__(self, job: Job):
        self.job = job

    def __call__(self, number: int) -> Replicates:
        job = self.job
        scenario, inputs = draw(job.scenario, job.seed, number)
        engines = self._engines(scenario) if inputs.size else self._shared
        results = [engine.run(job.seed, number) for engine in engines]
        own = [_in_quarters(run) for run in results[0]] if job.totals_only else results[0]
        meanfield = [run.daily[..., : len(runs.OUTCOMES)].sum(axis=0) for run in results[-1]]
        return Replicates(
            *(np.array([part]) for part in (*zip(*own, strict=True), meanfield, inputs))
        )

    @cached_property
    def _shared(self) -> list[Engine]:
        return self._engines(self.job.scenario)

    def _engines(self, scenario: Scenario) -> list[Engine]:
        """The job's own, and the mean field last."""
        kinds = dict.fromkeys([ENGINES[self.job.engine], MeanFieldEngine])
        return [kind(scenario, self.job.policies) for kind in kinds]


def _in_quarters(run: runs.Run) -> runs.Run:
    """Enough to tell how the run went, and small enough to keep for every point of a grid."""
    ends = quarter_ends(len(run.daily))
    daily, outcomes = run.daily[ends], slice(len(runs.OUTCOMES))
    daily[..., outcomes] = np.add.reduceat(run.daily[..., outcomes], np.r_[0, ends[:-1] + 1])
    return run._replace(
        daily=daily, ledger=run.ledger[ends], centres=np.empty(0), intervals=np.empty(0)
    )


def vet(job: Job, numbers: range) -> None:
    """Refuse now what would fail in one of these replicates."""
    for number in numbers if job.scenario.uncertainty else numbers[:1]:
        scenario, _ = draw(job.scenario, job.seed, number)
        ENGINES[job.engine](scenario, [])


def working_bytes(job: Job) -> float:
    """What one worker needs. The mean field says how many are infected at once, without vaccine."""
    if job.engine != "agents":
        return 0.0
    scenario = job.scenario
    path = reproduction_path(scenario, luck.replicate_key(job.seed, 0))
    infected = MeanField(scenario, "none").run(path).daily[..., runs.EXPOSED :].sum(axis=(1, 2))
    return bytes_per_run(scenario, infected.max() / scenario.population)


def table_bytes(job: Job) -> float:
    """What the results of one replicate take, with the copies that summing them up makes."""
    by_day = (len(job.scenario.groups) + 1) * len(runs.MEASURES) + len(runs.LEDGER)
    return (
        3 * 8.0 * len(job.policies) * by_day * (4 if job.totals_only else job.scenario.days) + 1000
    )
