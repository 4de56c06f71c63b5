from typing import Annotated

from typer import Option

from abm.cli import options as o
from abm.cli.output import note, print_json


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

    from abm.experiments.allocation import make_stock
    from abm.experiments.folders import write_results
    from abm.views.allocation import allocation_figures, show_allocation

    stock = make_stock(scenario, doses, relative_efficacy)
    folder = o.output_folder(out, overwrite, source, "-allocate")
    settings = {
        "title": scenario.title,
        "doses": stock.doses,
        "relative_efficacy": stock.relative_efficacy,
        "homogeneous": homogeneous,
    }
    rows = stock.rows(homogeneous)
    if as_json:
        print_json(settings, rows)
    else:
        show_allocation(stock, homogeneous)
    files = {"scenario": scenario, "summary": rows, **allocation_figures(stock)}
    write_results(folder, settings, files, overwrite)
    note(f"The table and figures are in {folder}")
