"""Sharing work that holds the GIL, such as Matplotlib's, among copies of this process."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import BinaryIO

import joblib

Work = Sequence[Callable[[], bytes]]


def in_parallel(work: Work) -> list[bytes]:
    """A new process would spend longer on its imports than it saves, so this one is forked.

    That is safe only on Linux, and with no other thread. What a copy fails at is done here.
    """
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    shares = max(min(joblib.cpu_count(), len(work)), 1) if can_fork else 1
    found: dict[int, bytes] = {}
    with contextlib.ExitStack() as stack:
        pipes = {}
        with contextlib.suppress(OSError):  # there is no room for more
            for share in range(1, shares):
                pipes[share] = _fork(work[share::shares], stack)
        found |= {place: work[place]() for place in range(0, len(work), shares)}
        for share, pipe in pipes.items():
            with contextlib.suppress(EOFError, pickle.UnpicklingError):
                found |= zip(range(share, len(work), shares), pickle.load(pipe), strict=True)
    return [found[place] if place in found else own() for place, own in enumerate(work)]


def _fork(work: Work, stack: contextlib.ExitStack) -> BinaryIO:
    ends = os.pipe()
    ours = stack.enter_context(os.fdopen(ends[0], "rb"))
    with os.fdopen(ends[1], "wb") as theirs:
        with warnings.catch_warnings(action="ignore"):  # of BLAS's threads, which allow for it
            child = os.fork()
        if not child:
            try:
                pickle.dump([own() for own in work], theirs)
                theirs.flush()
            finally:
                os._exit(0)
    stack.callback(_end, child)
    return ours


def _end(child: int) -> None:
    with contextlib.suppress(OSError):
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
