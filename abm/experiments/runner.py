"""One replicate of a job, wherever it is run."""

from functools import cached_property

import numpy as np

from abm import luck, runs
from abm.agents.memory import bytes_per_run
from abm.experiments.engines import ENGINES, Engine, MeanFieldEngine
from abm.experiments.job import Job, Replicates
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
        daily, *books = map(np.array, zip(*results[0], strict=True))
        meanfield = np.array(
            [run.daily[..., : len(runs.OUTCOMES)].sum(axis=0) for run in results[-1]]
        )
        if job.totals_only:
            daily, books = daily.sum(axis=1, keepdims=True), [np.empty((len(daily), 0))] * 3
        return Replicates(*(part[None] for part in (daily, *books, meanfield, inputs)))

    @cached_property
    def _shared(self) -> list[Engine]:
        return self._engines(self.job.scenario)

    def _engines(self, scenario: Scenario) -> list[Engine]:
        """The job's own, and the mean field last."""
        kinds = dict.fromkeys([ENGINES[self.job.engine], MeanFieldEngine])
        return [kind(scenario, self.job.policies) for kind in kinds]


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
        3 * 8.0 * len(job.policies) * by_day * (1 if job.totals_only else job.scenario.days) + 1000
    )
