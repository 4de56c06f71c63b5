"""Running the replicates of jobs: those not yet stored, and more until they are precise."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from abm.ensemble.job import Ensemble, Job
from abm.ensemble.precision import Precision
from abm.ensemble.task import table_bytes, vet
from abm.ensemble.workers import Pool
from abm.errors import warn, whole_number
from abm.machine import require_memory
from abm.options import Progress


class Store(Protocol):
    """Where finished replicates are kept."""

    def read(self, job: Job, number: int) -> Ensemble | None: ...

    def write(self, job: Job, number: int, result: Ensemble) -> None: ...


class _Gathered:
    """One job's replicates. Each goes straight to its place, so that none is in memory twice."""

    whole: Ensemble

    def __init__(self, job: Job, wanted: int):
        self.job, self.wanted, self.done = job, wanted, 0

    def add(self, number: int, result: Ensemble) -> None:
        if not self.done or len(self.whole.daily) < self.wanted:
            grown = Ensemble(*(np.empty((self.wanted, *a.shape[1:]), a.dtype) for a in result))
            for array, earlier in zip(grown, self.whole, strict=True) if self.done else ():
                array[: self.done] = earlier
            self.whole = grown
        for array, own in zip(self.whole, result, strict=True):
            array[number] = own[0]
        self.done += 1

    def missing(self, store: Store | None) -> list[int]:
        """Take what is stored, and give the numbers of the rest."""
        numbers, rest = range(self.done, self.wanted), []
        vet(self.job, numbers)
        for number in numbers:
            if store and (result := store.read(self.job, number)):
                self.add(number, result)
            else:
                rest.append(number)
        return rest

    def judged(self) -> np.ndarray:
        """[the job's engine or the mean field, replicate, policy]"""
        return self.job.judged(np.array([self.whole.totals, self.whole.meanfield]))


def run_jobs(
    jobs: Sequence[Job],
    replicates: int,
    pool: Pool | None = None,
    progress: Progress | None = None,
    precision: Precision | None = None,
    store: Store | None = None,
) -> list[Ensemble]:
    """A job with nothing random in it runs once, however many replicates are asked for."""
    if not jobs:
        return []
    count, report = whole_number("replicates", replicates, 1), progress or (lambda *_: None)
    distinct = {job.fingerprint: _Gathered(job, count if job.is_random else 1) for job in jobs}
    gathered = distinct.values()
    random = [own for own in gathered if own.job.is_random]
    with (pool or Pool()).open(jobs) as execute:
        while any(own.done < own.wanted for own in gathered):
            total = sum(own.wanted for own in gathered)
            size = sum(table_bytes(own.job) * (own.wanted - own.done) for own in gathered)
            require_memory(size, f"replicates: the tables of {total:,}", "Run fewer.")
            work = [(own.job, own.missing(store)) for own in gathered]
            finished = sum(own.done for own in gathered)
            report(finished, total)
            with contextlib.closing(execute(work)) as results:
                for job, number, result in results:
                    if store:
                        store.write(job, number, result)
                    distinct[job.fingerprint].add(number, result)
                    report(finished := finished + 1, total)
            if precision:
                for own in random:
                    own.wanted = precision.next_count(*own.judged())
    if precision and any(precision.shortfall(*own.judged()) > 1 for own in random):
        warn(
            f"{precision.cap:,} replicates do not reach a precision of {precision}."
            " Raise --max-replicates (in Python, max_replicates), or use more agents."
        )
    return [distinct[job.fingerprint].whole for job in jobs]


def run_job(
    job: Job, replicates: int, pool: Pool | None = None, progress: Progress | None = None
) -> Ensemble:
    return run_jobs([job], replicates, pool, progress)[0]


def in_stages(progress: Progress | None, stages: int) -> Iterator[Progress | None]:
    """A callback for each of several jobs of one size, which report as if they were one."""
    for stage in range(stages):
        yield progress and partial(_report_stage, progress, stage, stages)


def _report_stage(progress: Progress, stage: int, stages: int, done: int, wanted: int) -> None:
    progress(stage * wanted + done, stages * wanted)
