"""Replicates on dask.distributed. All that a worker needs travels with the job."""

import contextlib
import importlib
import io
import marshal
import pickle
import queue
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from types import CodeType
from typing import Any

from abm.ensemble.job import Ensemble, Job
from abm.ensemble.task import Task
from abm.errors import InputError, warn
from abm.machine import gigabytes
from abm.version import __version__

try:
    import cloudpickle
    import distributed
except ImportError:
    raise InputError(
        'scheduler: Dask is not installed. In the checkout, run: pip install ".[cluster]"'
    ) from None

# How long to wait before saying so, and how many times before giving up.
_CONNECT_SECONDS, _CONNECT_TRIES = 10, 12
_WORKER_SECONDS, _WORKER_TRIES = 60.0, 60
_latest: dict[str, Task] = {}  # on a worker, by fingerprint: what its replicates share


@contextlib.contextmanager
def connect(scheduler: Any, bytes_per_run: float) -> Iterator["distributed.Client"]:
    """Checks the workers that have joined. A client that the caller passed stays open."""
    with contextlib.ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str) and scheduler:
            client = stack.enter_context(_client_at(scheduler))
        if not isinstance(client, distributed.Client):
            raise InputError("scheduler: give an address, as tcp://HOST:8786, or a Dask client.")
        with _explained():
            answers = client.run(_on_worker(bytes_per_run), on_error="return")
            for answer in answers.values():
                if isinstance(answer, InputError | ImportError):  # not that it has just left
                    raise answer
        if not answers:
            warn("The scheduler has no workers yet. The job starts when one joins.")
        yield client


def on_cluster(
    client: "distributed.Client", bytes_per_run: float, work: Sequence[tuple[Job, Sequence[int]]]
) -> Generator[tuple[Job, int, Ensemble], None, None]:
    pending, task = {}, _on_worker(bytes_per_run)
    finished: queue.SimpleQueue[distributed.Future] = queue.SimpleQueue()
    try:
        with _explained():
            for job, numbers in work:
                # As a task, not scattered data, the job outlives any worker that holds it. As
                # bytes, it is read only by a worker that has passed the check.
                sent = client.submit(bytes, _packed(job), pure=False)
                for number in numbers:
                    future = client.submit(task, job.fingerprint, sent, number, pure=False)
                    pending[future] = job, number
                    future.add_done_callback(finished.put)
            while pending:
                future = _awaited(client, finished.get)
                result = _awaited(client, future.result)
                future.release()
                yield *pending.pop(future), result
    finally:
        for future in pending:
            future.release()


class _Packer(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops its file, which a traceback needs
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def _packed(job: Job) -> bytes:
    """Users' functions travel as code, with any modules of their own, which workers may lack."""
    known = cloudpickle.list_registry_pickle_by_value()
    names = set(job.code.modules if job.code else ()) & sys.modules.keys() - known
    for name in names:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        _Packer(packed := io.BytesIO()).dump(job)
        return packed.getvalue()
    except (TypeError, ValueError, pickle.PicklingError) as error:
        raise InputError(
            f"scheduler: `each_day` or `measures` cannot be sent to the workers ({error}). Make"
            " that object inside the function, or run without a scheduler."
        ) from None
    finally:
        for name in names:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])


def _client_at(address: str) -> "distributed.Client":
    try:  # a client that fails on this would hang, and print a traceback, when it is deleted
        distributed.comm.get_address_host(address)
    except ValueError as error:
        raise InputError(
            f"scheduler: {address!r} is no address ({error}). Give one as tcp://HOST:8786."
        ) from None
    for attempt in range(_CONNECT_TRIES):
        if attempt == 1:
            warn(
                f"Nothing answers at {address!r} yet. Waiting up to"
                f" {_CONNECT_SECONDS * _CONNECT_TRIES:g} seconds for a scheduler to start there."
            )
        with contextlib.suppress(OSError, ValueError):
            return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    raise InputError(
        f"scheduler: nothing answers at {address!r}. Start `dask scheduler`, and give the address"
        " that it prints."
    )


def _awaited(client: "distributed.Client", get: Callable[..., Any]) -> Any:
    """Waits after the tasks are sent, since an adaptive cluster starts no worker without them."""
    tries = 0
    while tries < _WORKER_TRIES:
        with contextlib.suppress(queue.Empty, TimeoutError):
            return get(timeout=_WORKER_SECONDS)
        tries = 0 if client.nthreads() else tries + 1
        if 0 < tries < _WORKER_TRIES:
            warn(f"Waiting for a worker to join: minute {tries} of at most {_WORKER_TRIES}.")
    raise InputError(
        f"scheduler: it has had no worker for {_WORKER_TRIES} minutes. Start one with"
        f" `dask worker {client.scheduler.address}`, and run the job again."
    )


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (distributed.KilledWorker, CancelledError, OSError, ImportError) as error:
        raise InputError(
            f"scheduler: the cluster gave up ({str(error) or type(error).__name__}). Check that it"
            f" is running, and that its workers have twodose-abm {__version__} and enough memory."
        ) from None


def _on_worker(bytes_per_run: float) -> Callable[..., Any]:
    """A function that checks the worker, and then runs the replicate if it is given one."""
    module, version = __name__, __version__

    # A nested function travels as code, so it runs whatever version the worker has.
    def replicate(*which: Any, dask_worker: Any = None) -> Any:
        worker, own = dask_worker or distributed.get_worker(), importlib.import_module(module)
        if own.__version__ != version:
            raise own.InputError(
                f"scheduler: the worker at {worker.address} has twodose-abm {own.__version__},"
                f" not {version}. Install the same."
            )
        own._check_memory(worker, bytes_per_run)
        return own._run(*which) if which else None

    return replicate


def _check_memory(worker: "distributed.Worker", bytes_per_run: float) -> None:
    limit, threads = worker.memory_manager.memory_limit, worker.state.nthreads
    if limit and threads * bytes_per_run > limit:
        fit = int(limit / bytes_per_run)
        raise InputError(
            f"scheduler: a run takes about {gigabytes(bytes_per_run)}, and the worker at"
            f" {worker.address} has {gigabytes(limit)} for {threads} at once. Give it more memory,"
            f" or {f'--nthreads {fit}' if fit else 'use fewer `agents`'}."
        )


def _run(fingerprint: str, job: bytes, number: int) -> Ensemble:
    task = _latest.get(fingerprint) or Task(pickle.loads(job))
    _latest.clear()
    _latest[fingerprint] = task
    return task(number)
