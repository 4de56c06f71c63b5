"""Where replicates run: on this machine's cores, or on a Dask cluster."""

import contextlib
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from threading import Event
from typing import Any, NamedTuple

import joblib

from abm.agents.memory import require_room
from abm.ensemble.job import Ensemble, Job
from abm.ensemble.task import Task, working_bytes
from abm.ensemble.warming import warm_up
from abm.errors import InputError, warn, whole_number
from abm.long_runs import abandoned
from abm.machine import free_memory, gigabytes, require_memory

Work = Sequence[tuple[Job, Sequence[int]]]  # jobs, and the replicates wanted of each
Finished = tuple[Job, int, Ensemble]
Executor = Callable[[Work], Generator[Finished, None, None]]  # yields in any order


class Pool(NamedTuple):
    workers: int | None = None
    scheduler: Any = None  # an address, or a Dask client

    @classmethod
    def of(cls, options: Any) -> "Pool":
        return cls(options["workers"], options.get("scheduler"))

    @contextlib.contextmanager
    def open(self, jobs: Sequence[Job]) -> Iterator[Executor]:
        """Refuses jobs that cannot fit in memory."""
        if self.scheduler is None:
            yield partial(_in_threads, self.threads(jobs), self._cores())
            return
        if self.workers is not None:
            raise InputError("workers: a scheduler has its own workers. Give one or the other.")
        from abm.ensemble.cluster import connect, on_cluster

        each = max(map(working_bytes, jobs))
        with connect(self.scheduler, each) as client:
            yield partial(on_cluster, client, each)

    def _cores(self) -> int:
        wanted = joblib.cpu_count() if self.workers is None else self.workers
        return whole_number("workers", wanted, 1)

    def threads(self, jobs: Sequence[Job] = ()) -> int:
        """How many runs can go on at once."""
        wanted = self._cores()
        of_agents = [job for job in jobs if job.engine == "agents"]
        for job in of_agents:
            require_room(job.scenario)
        if of_agents and min(wanted, joblib.cpu_count()) > 1:
            warm_up()
        if not (each := max(map(working_bytes, jobs), default=0)):
            return wanted
        require_memory(each, "agents: a run at the peak of its epidemic", "Use fewer `agents`.")
        fit = max(int(0.9 * free_memory() / each), 1)
        if fit < wanted:
            warn(
                f"A run takes about {gigabytes(each)}, so memory allows {fit} of {wanted} workers."
            )
        return min(wanted, fit)


def _in_threads(threads: int, cores: int, work: Work) -> Generator[Finished, None, None]:
    """The kernels release the GIL, so threads use every core and a script needs no main guard."""

    def tasks() -> Iterator[Any]:
        for job, numbers in work:
            task = Task(job, threads // at_once, cores // at_once)
            for number in numbers:
                yield joblib.delayed(_run)(task, number, ended)

    at_once, ended = max(min(threads, sum(len(numbers) for _, numbers in work)), 1), Event()
    results = joblib.Parallel(at_once, backend="threading", return_as="generator_unordered")(
        tasks()
    )
    try:
        for result in results:
            if isinstance(result, InputError):
                raise result
            yield result
    finally:
        ended.set()
        with warnings.catch_warnings(action="ignore"):
            results.close()


def _run(task: Task, number: int, ended: Event) -> Finished | InputError:
    """An error that was raised here would lose its cause, and overtake finished replicates."""
    before = abandoned.set(ended)
    try:
        return task.job, number, task(number)
    except InputError as error:
        return error
    finally:
        abandoned.reset(before)
