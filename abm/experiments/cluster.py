"""Replicates on dask.distributed. All that a worker needs travels with the job."""

import contextlib
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from abm.errors import InputError, warn
from abm.experiments.job import Job, Replicates
from abm.experiments.runner import Runner
from abm.machine import gigabytes
from abm.version import __version__

try:
    import distributed
except ImportError:
    raise InputError(
        'scheduler: Dask is not installed. In the checkout, run: pip install ".[cluster]"'
    ) from None

_CONNECT_SECONDS = 10
_latest: dict[str, Runner] = {}  # on a worker, by fingerprint: what its replicates share


@contextlib.contextmanager
def connect(scheduler: Any, bytes_per_run: float) -> Iterator["distributed.Client"]:
    """A client that the caller passed stays open."""
    with contextlib.ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str) and scheduler:
            try:
                client = stack.enter_context(
                    distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                )
            except (OSError, ValueError) as error:
                raise InputError(
                    f"scheduler: nothing answers at {scheduler!r} ({error}). Start"
                    " `dask scheduler`, and give the address that it prints."
                ) from None
        if not isinstance(client, distributed.Client):
            raise InputError("scheduler: give an address, as tcp://HOST:8786, or a Dask client.")
        _check_workers(client, bytes_per_run)
        yield client


def _check_workers(client: "distributed.Client", bytes_per_run: float) -> None:
    workers = client.scheduler_info(n_workers=-1)["workers"]
    if not workers:
        warn("The scheduler has no workers yet. The job starts when one joins.")
    for address, worker in workers.items():
        limit, threads = worker["memory_limit"], worker["nthreads"]
        if limit and threads * bytes_per_run > limit:
            fit = int(limit / bytes_per_run)
            raise InputError(
                f"scheduler: a run takes about {gigabytes(bytes_per_run)}, and the worker at"
                f" {address} has {gigabytes(limit)} for {threads} at once. Give it more memory, or"
                f" {f'--nthreads {fit}' if fit else 'use fewer `agents`'}."
            )


def on_cluster(
    client: "distributed.Client", work: Sequence[tuple[Job, Sequence[int]]]
) -> Generator[tuple[Job, int, Replicates], None, None]:
    pending = {}
    for job, numbers in work:
        # As a task, not scattered data, the job outlives any worker that holds it.
        sent = client.submit(_received, job, __version__, pure=False)
        for number in numbers:
            pending[client.submit(_run, sent, number, pure=False)] = job, number
    try:
        for future in distributed.as_completed(list(pending), loop=client.loop):
            yield *pending.pop(future), future.result()
            future.release()
    except (distributed.KilledWorker, CancelledError, OSError, ImportError) as error:
        raise InputError(
            f"scheduler: the cluster gave up ({str(error) or type(error).__name__}). Check that it"
            " is running, and that its workers have twodose-abm and enough memory."
        ) from None
    finally:
        for future in pending:
            future.release()


def _received(job: Job, version: str) -> Job:
    if version != __version__:
        raise InputError(
            f"scheduler: a worker has twodose-abm {__version__}, not {version}. Install the same."
        )
    return job


def _run(job: Job, number: int) -> Replicates:
    runner = _latest.get(job.fingerprint) or Runner(job)
    _latest.clear()
    _latest[job.fingerprint] = runner
    return runner(number)
