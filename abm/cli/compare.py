from typing import TYPE_CHECKING, Annotated, Unpack

from typer import Option

import abm
from abm.cli.command import Policies, command, names
from abm.options import Options

if TYPE_CHECKING:
    from abm import Result, Scenario


@command()
def compare(
    scenario: "Scenario", policies: Policies = None, **options: Unpack[Options]
) -> "Result":
    """Compare policies side by side, paired by replicate.

    Replicates are stored as they finish. The same command resumes, and with --out can add more.
    """
    return abm.compare(scenario, names(policies), **options)


@command()
def sweep(
    scenario: "Scenario",
    vary: Annotated[
        list[str],
        Option(metavar="KEY=A,B,C", help="Its values, or LOW:HIGH:COUNT. Repeat for a grid."),
    ],
    policies: Policies = None,
    **options: Unpack[Options],
) -> "Result":
    """Compare policies at each point of a grid of scenario keys."""
    from abm.cli.values import parse_grid

    return abm.sweep(scenario, parse_grid(scenario, vary), names(policies), **options)
