"""Sharing work that holds the GIL, such as Matplotlib's, among copies of this process."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import BinaryIO, TypeVar

from abm.helpers import cores

_Found = TypeVar("_Found")


def in_parallel(work: Sequence[Callable[[], _Found]]) -> list[_Found]:
    """A new process would spend longer on its imports than it saves, so this one is forked.

    That is safe only on Linux, and with no other thread. What a copy fails at is done here.
    """
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    count = max(min(cores(), len(work)), 1) if can_fork else 1
    shares = [partial(_all, work[first::count]) for first in range(count)]
    with contextlib.ExitStack() as stack:
        pipes: dict[int, BinaryIO] = {}
        with contextlib.suppress(OSError):  # there is no room for more
            for place in range(1, count):
                pipes[place] = _fork(shares[place], stack)
        found = [_from(pipes.get(place), own) for place, own in enumerate(shares)]
    return [found[place % count][place // count] for place in range(len(work))]


def _all(work: Sequence[Callable[[], _Found]]) -> list[_Found]:
    return [own() for own in work]


def _from(pipe: BinaryIO | None, work: Callable[[], _Found]) -> _Found:
    if pipe:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            return pickle.load(pipe)
    return work()


def _fork(work: Callable[[], object], stack: contextlib.ExitStack) -> BinaryIO:
    ends = os.pipe()
    ours = stack.enter_context(os.fdopen(ends[0], "rb"))
    with os.fdopen(ends[1], "wb") as theirs:
        with warnings.catch_warnings(action="ignore"):  # of BLAS's threads, which allow for it
            child = os.fork()
        if not child:
            try:
                pickle.dump(work(), theirs)
                theirs.flush()
            finally:
                os._exit(0)
    stack.callback(_end, child)
    return ours


def _end(child: int) -> None:
    with contextlib.suppress(OSError):
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
