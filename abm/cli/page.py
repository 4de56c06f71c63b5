import sys
import webbrowser
from typing import Annotated

from typer import Option

from abm.cli import options as o
from abm.cli.output import note


def app(
    source: o.Source = "classroom",
    policies: Annotated[str | None, Option(metavar="A,B", help="The two to begin with.")] = None,
    agents: o.Agents = None,
    seed: o.Seed = 1,
    changes: o.Changes = None,
    port: Annotated[int, Option(metavar="N", help="0 takes any that is free.")] = 8765,
    browser: Annotated[bool, Option("--open/--no-open", help="Open it in a browser.")] = True,
) -> None:
    """Watch two policies side by side, on a live page."""
    scenario = o.read_scenario(source, changes, agents)

    from abm.app.server import serve
    from abm.experiments.job import make_job
    from abm.experiments.single import require_few

    def ready(address: str) -> None:
        note(f"Ctrl-C stops the page, which is at {address}")
        if browser and sys.stderr.isatty():
            webbrowser.open(address)

    require_few(scenario)
    pair = o.names(policies) or list(dict.fromkeys([*scenario.compare, "none", "standard"]))[:2]
    note("Preparing the page. The first time, that takes half a minute.")
    serve(make_job(scenario, pair, "agents", seed), port, ready)
