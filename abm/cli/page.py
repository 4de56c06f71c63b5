import sys
import webbrowser
from typing import TYPE_CHECKING, Annotated, Unpack

from typer import Option

from abm.cli.command import command, names
from abm.cli.output import note
from abm.options import (
    PageOptions,
)

if TYPE_CHECKING:
    from abm import Scenario


@command("classroom")
def app(
    scenario: "Scenario",
    policies: Annotated[str | None, Option(metavar="A,B", help="The two to begin with.")] = None,
    port: Annotated[int, Option(metavar="N", help="0 takes any that is free.")] = 8765,
    browser: Annotated[bool, Option("--open/--no-open", help="Open it in a browser.")] = True,
    **options: Unpack[PageOptions],
) -> None:
    """Watch two policies side by side, on a live page."""
    from abm.app.server import serve
    from abm.ensemble.job import job_of
    from abm.questions.line_list import require_few

    def ready(address: str) -> None:
        note(f"Ctrl-C stops the page, which is at {address}")
        if browser and sys.stderr.isatty():
            webbrowser.open(address)

    require_few(scenario)
    pair = names(policies) or list(dict.fromkeys([*scenario.compare, "none", "standard"]))[:2]
    note("Preparing the page. The first time, that takes half a minute.")
    serve(job_of(scenario, pair, options), port, ready)
