from typing import TYPE_CHECKING, Annotated, Unpack

from typer import Option

from abm.cli.command import command
from abm.options import FolderOptions

if TYPE_CHECKING:
    from abm import Result, Scenario


@command("england-2021")
def allocate(
    scenario: "Scenario",
    doses: Annotated[
        float | None, Option(metavar="N", help="[default: the scenario's supply]")
    ] = None,
    relative_efficacy: Annotated[
        float | None,
        Option(metavar="X", help="One dose's efficacy over two's. [default: the scenario's]"),
    ] = None,
    homogeneous: Annotated[
        bool, Option("--homogeneous", help="One dose each or two doses each, whichever is better.")
    ] = False,
    **options: Unpack[FolderOptions],
) -> "Result":
    """Find the best split of a fixed stock between groups."""
    from abm.api.result import ask
    from abm.questions.allocate import allocate

    return ask(
        "allocate", lambda _: allocate(scenario, doses, relative_efficacy, homogeneous), options
    )
