from typing import TYPE_CHECKING, Annotated, Unpack

from typer import Option

from abm.cli.command import command
from abm.options import RunOptions

if TYPE_CHECKING:
    from abm import Result, Scenario


@command(draws=False)
def run(
    scenario: "Scenario",
    policy: Annotated[
        str | None, Option(metavar="NAME", help="[default: the scenario's baseline]")
    ] = None,
    animation: Annotated[
        bool, Option("--animation", help="Also write outbreak.gif, of few agents.")
    ] = False,
    **options: Unpack[RunOptions],
) -> "Result":
    """Run one policy once, and write out every person.

    Writes the people, the dose register and the transmission tree.
    """
    from abm.api.result import ask
    from abm.ensemble.job import job_of
    from abm.questions.line_list import run_once

    job = job_of(scenario, [scenario.compare[0] if policy is None else policy], options)
    return ask("run", lambda _: run_once(job, animation), options)
