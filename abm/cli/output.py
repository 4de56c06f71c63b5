"""Results go to standard output, and progress to standard error."""

import contextlib
import json
import logging
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from abm.errors import printable
from abm.long_runs import log

if TYPE_CHECKING:
    import pandas as pd

    from abm.results.findings import Findings
    from abm.scenario import Scenario

_SECONDS_BETWEEN_LINES = 5


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def say_what_was_read(scenario: "Scenario") -> None:
    from abm.scenario.scenario import readings

    for reading in readings(scenario).values():
        note(printable(f"Read {reading}."))


def print_json(settings: Mapping[str, Any], rows: "pd.DataFrame", **tables: "pd.DataFrame") -> None:
    records = {
        name: table.astype(object).where(table.notna(), None).to_dict("records")
        for name, table in {"rows": rows, **tables}.items()
    }
    print(json.dumps({**settings, **records}, indent=2, allow_nan=False))


def show_result(findings: "Findings", as_json: bool) -> None:
    from abm.views.catalogue import view_of
    from abm.views.terminal import show

    if as_json:
        print_json(findings.settings, findings.summary)
    else:
        show(view_of(findings).blocks(findings))
    sys.stdout.flush()


@contextlib.contextmanager
def progress(what: str = "Replicates") -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line now and then. Nothing shows until work starts."""
    with (_bar if sys.stderr.isatty() else _lines)(what) as (count, say), _listening(say):
        yield count


_Displays = tuple[Callable[[int, int], None], Callable[[str], None]]  # of the count, and of news


@contextlib.contextmanager
def _lines(what: str) -> Iterator[_Displays]:
    last = {"count": -float("inf"), "news": -float("inf")}

    def say(line: str, kind: str = "news") -> None:
        if time.monotonic() - last[kind] > _SECONDS_BETWEEN_LINES:
            last[kind] = time.monotonic()
            note(line)

    yield lambda done, wanted: say(f"{what}: {done} of {wanted}", "count"), say


@contextlib.contextmanager
def _bar(what: str) -> Iterator[_Displays]:
    from rich import progress as parts

    from abm.views.terminal import console

    text = parts.TextColumn("{task.description}", markup=False)
    columns = text, parts.BarColumn(), parts.MofNCompleteColumn(), parts.TimeElapsedColumn()
    with parts.Progress(*columns, console=console(sys.stderr), transient=True) as bar:
        task = bar.add_task(what, total=None, visible=False)
        update = partial(bar.update, task, visible=True)
        yield (
            lambda done, wanted: update(description=what, completed=done, total=wanted),
            lambda news: update(description=news),
        )


@contextlib.contextmanager
def _listening(say: Callable[[str], None]) -> Iterator[None]:
    """To what long runs say of themselves."""

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(printable(record.getMessage()))

    level = log.level
    log.addHandler(listener := Listener())
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(listener)
        log.setLevel(level)
