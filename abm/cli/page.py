import sys
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Unpack

from typer import Option

from abm.cli.command import command, names
from abm.cli.output import note, progress
from abm.errors import InputError, printable
from abm.options import PageOptions

if TYPE_CHECKING:
    from abm import Scenario


@command("classroom")
def app(
    scenario: "Scenario",
    policies: Annotated[str | None, Option(metavar="A,B", help="The two to begin with.")] = None,
    port: Annotated[int, Option(metavar="N", help="0 takes any that is free.")] = 8765,
    browser: Annotated[bool, Option("--open/--no-open", help="Open it in a browser.")] = True,
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Write it as one file that needs no Python.")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite")] = False,
    **options: Unpack[PageOptions],
) -> None:
    """Watch two policies side by side, on a live page or in a file for a class."""
    from abm.app import export as exporting
    from abm.app.server import serve
    from abm.ensemble.job import job_of
    from abm.questions.outbreak import require_few

    def ready(address: str) -> None:
        note(f"Ctrl-C stops the page, which is at {address}")
        if browser and sys.stderr.isatty():
            webbrowser.open(address)

    require_few(scenario)
    pair = names(policies) or _pair(scenario.compare)
    if len(pair) != 2:
        raise InputError("policies: the page shows two. Name them, as in --policies none,standard.")
    job = job_of(scenario, pair, options)
    if export:
        with progress("Settings of the sliders") as count:
            exporting.export(job, export, overwrite, count)
        note(printable(f"The page is in {export} ({export.stat().st_size / 1e6:.1f} MB)."))
    else:
        note("Preparing the page. The first time, that takes about twenty seconds.")
        serve(job, port, ready)


def _pair(compared: Sequence[str]) -> list[str]:
    """Two that vaccinate, if the scenario compares as many: that is the choice to be made."""
    giving = [name for name in compared if name != "none"]
    return list(dict.fromkeys([*(giving if len(giving) > 1 else compared), "none", "standard"]))[:2]
