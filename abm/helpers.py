"""Other processes, for work that would hold this one's GIL. What one fails at is done here."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple, TypeVar

_Found = TypeVar("_Found")
Pipe = IO[bytes]


class Helper(NamedTuple):
    orders: Pipe
    answers: Pipe  # it ends when the helper does


def cores() -> int:
    """That this process may use. Workers go by joblib's count, which is slower but knows quotas."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def can_fork() -> bool:
    """A copy of this process need import nothing again. It is safe on Linux, with one thread."""
    return sys.platform == "linux" and threading.active_count() == 1 and cores() > 1


@contextlib.contextmanager
def started(module: str) -> Iterator[Helper | None]:
    """It runs this module until the block ends. None if it cannot start, or would have no core."""
    process = None
    if cores() > 1 and sys.executable and not getattr(sys, "frozen", False):
        paths = os.pathsep.join([str(Path(__file__).parents[1]), *filter(None, sys.path)])
        with contextlib.suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", module],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": paths},
            )
    if not (process and process.stdin and process.stdout):
        yield None
        return
    try:
        yield Helper(process.stdin, process.stdout)
    finally:
        with contextlib.suppress(OSError), process:  # leaving it closes the pipes
            process.kill()


@contextlib.contextmanager
def forked(work: Callable[[Pipe, Pipe], None]) -> Iterator[Helper | None]:
    """The same, of a copy of this process. `work` is given its orders, and where to answer."""
    (reads, orders), (answers, writes), child = _pipe(), _pipe(), None
    # The warning is of BLAS's threads, which allow for it.
    with contextlib.suppress(OSError), warnings.catch_warnings(action="ignore"):
        child = os.fork()
    if child == 0:
        try:
            orders.close()  # so that it ends, and does not wait for ever, if this process dies
            answers.close()
            work(reads, writes)
            writes.flush()
        finally:
            os._exit(0)
    reads.close()
    writes.close()
    try:
        yield Helper(orders, answers) if child else None
    finally:
        if child:
            with contextlib.suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
        with contextlib.suppress(OSError), answers:
            orders.close()


def _pipe() -> tuple[Pipe, Pipe]:
    reads, writes = os.pipe()
    return os.fdopen(reads, "rb"), os.fdopen(writes, "wb")


def answer_of(helper: Helper | None, otherwise: Callable[[], _Found]) -> _Found:
    if helper:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            return pickle.load(helper.answers)
    return otherwise()


def in_parallel(work: Sequence[Callable[[], _Found]]) -> list[_Found]:
    """Only where this process can be forked, as a new one would spend too long on its imports."""
    count = max(min(cores(), len(work)), 1) if can_fork() else 1

    def share(first: int) -> list[_Found]:
        return [own() for own in work[first::count]]

    def answer(first: int, _: Pipe, answers: Pipe) -> None:
        pickle.dump(share(first), answers)

    with contextlib.ExitStack() as stack:
        others = [stack.enter_context(forked(partial(answer, n))) for n in range(1, count)]
        found = [answer_of(own, partial(share, n)) for n, own in enumerate([None, *others])]
    return [found[place % count][place // count] for place in range(len(work))]
