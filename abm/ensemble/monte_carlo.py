"""Running the replicates of jobs: those not yet stored, and more until they are precise."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from abm.ensemble.job import Ensemble, Job, joined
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
    distinct = {job.fingerprint: job for job in jobs}
    wanted = {name: count if job.is_random else 1 for name, job in distinct.items()}
    done: dict[str, dict[int, Ensemble]] = {name: {} for name in distinct}
    with (pool or Pool()).open(jobs) as execute:
        while any(len(done[name]) < wanted[name] for name in distinct):
            total = sum(wanted.values())
            size = sum(table_bytes(job) * (wanted[n] - len(done[n])) for n, job in distinct.items())
            require_memory(size, f"replicates: the tables of {total:,}", "Run fewer.")
            work = [(job, _missing(job, wanted[n], done[n], store)) for n, job in distinct.items()]
            finished = sum(map(len, done.values()))
            report(finished, total)
            with contextlib.closing(execute(work)) as results:
                for job, number, result in results:
                    if store:
                        store.write(job, number, result)
                    done[job.fingerprint][number], finished = result, finished + 1
                    report(finished, total)
            for name, job in distinct.items():
                if precision and job.is_random:
                    wanted[name] = precision.next_count(*_judged(job, done[name]))
    for name, job in distinct.items():
        if precision and job.is_random and precision.shortfall(*_judged(job, done[name])) > 1:
            warn(
                f"{precision.cap:,} replicates do not reach a precision of {precision}."
                " Raise --max-replicates (in Python, max_replicates), or use more agents."
            )
    ordered = {name: joined([r for _, r in sorted(done.pop(name).items())]) for name in distinct}
    return [ordered[job.fingerprint] for job in jobs]


def run_job(
    job: Job, replicates: int, pool: Pool | None = None, progress: Progress | None = None
) -> Ensemble:
    return run_jobs([job], replicates, pool, progress)[0]


def _missing(job: Job, wanted: int, done: dict[int, Ensemble], store: Store | None) -> list[int]:
    """Take what is stored into `done`, and give the rest."""
    numbers = range(len(done), wanted)
    vet(job, numbers)
    for number in numbers:
        if store and (result := store.read(job, number)):
            done[number] = result
    return [number for number in numbers if number not in done]


def _judged(job: Job, done: dict[int, Ensemble]) -> np.ndarray:
    """[the job's engine or the mean field, replicate, policy]"""
    parts = [(done[number].totals, done[number].meanfield) for number in sorted(done)]
    return job.judged(np.concatenate(parts, axis=1))


def in_stages(progress: Progress | None, stages: int) -> Iterator[Progress | None]:
    """A callback for each of several jobs of one size, which report as if they were one."""
    for stage in range(stages):
        yield progress and partial(_report_stage, progress, stage, stages)


def _report_stage(progress: Progress, stage: int, stages: int, done: int, wanted: int) -> None:
    progress(stage * wanted + done, stages * wanted)
