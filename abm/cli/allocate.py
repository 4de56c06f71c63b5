from typing import Annotated

from typer import Option

from abm.cli import options as o
from abm.cli.output import hand_in


def allocate(
    source: o.Source = "england-2021",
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
    changes: o.Changes = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Find the best split of a fixed stock between groups."""
    scenario = o.read_scenario(source, changes)

    from abm.experiments.allocation import allocate

    with o.output_folder(out, overwrite, source, "allocate") as folder:
        hand_in(allocate(scenario, doses, relative_efficacy, homogeneous), folder, as_json)
