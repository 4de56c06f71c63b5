"""Keeping a long run in touch: it says how far it is, and it can be stopped.

Python acts on Ctrl-C only in its main thread, and only between compiled calls.
"""

import contextvars
import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, wait
from functools import partial
from typing import TypeVar

log = logging.getLogger("abm")
abandoned = contextvars.ContextVar[threading.Event | None]("abandoned", default=None)
_SECONDS = 2  # between two reports of one run
_Found = TypeVar("_Found")


class Watch:
    """Is told of each day that a run reaches."""

    def __init__(self, days: int):
        self._days, self._last = days, time.monotonic()

    def __call__(self, policy: str, day: int) -> None:
        if (event := abandoned.get()) and event.is_set():
            raise CancelledError
        if day and time.monotonic() - self._last > _SECONDS:
            self._last = time.monotonic()
            log.info("%s is on day %d of %d", policy, day, self._days)


def in_background(work: Callable[[], _Found]) -> Future[_Found]:
    """In a thread that does not keep the program from ending. Ctrl-C can break off the wait."""
    future = Future[_Found]()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
    return future


def awaited(future: Future[_Found]) -> _Found:
    while not wait([future], timeout=0.2).done:  # Windows would not interrupt one long wait
        pass
    return future.result()


def interruptibly(work: Callable[[], _Found], is_long: bool = True) -> _Found:
    """For work that comes in one piece, and whose result is dropped on Ctrl-C."""
    return awaited(in_background(work)) if is_long else work()


def side_by_side(work: Sequence[Callable[[], _Found]], threads: int) -> list[_Found]:
    """Work that releases the GIL, on this thread and on others."""
    threads = max(min(threads, len(work)), 1)

    def share(first: int) -> list[_Found]:
        return [own() for own in work[first::threads]]

    others = [in_background(partial(share, first)) for first in range(1, threads)]
    shares = [share(0), *map(awaited, others)]
    return [shares[place % threads][place // threads] for place in range(len(work))]
