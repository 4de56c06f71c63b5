"""Results go to standard output, and progress to standard error."""

import contextlib
import json
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from abm.results.findings import Findings

_SECONDS_BETWEEN_LINES = 5


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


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
    if not sys.stderr.isatty():
        last = -float("inf")

        def log(done: int, wanted: int) -> None:
            nonlocal last
            if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
                last = time.monotonic()
                note(f"{what}: {done} of {wanted}")

        yield log
        return

    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    from abm.views.terminal import console

    columns = what, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console(sys.stderr), transient=True) as bar:
        task = bar.add_task(what, visible=False)
        yield lambda done, wanted: bar.update(task, completed=done, total=wanted, visible=True)
