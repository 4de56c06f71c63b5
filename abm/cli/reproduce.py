from typing import Annotated, Any

import typer

import abm
from abm.cli.command import Json, flag
from abm.cli.output import print_json, progress

_Seed: Any = flag("seed")


def reproduce(
    paper: Annotated[
        str | None, typer.Argument(help="maier, grassly, hill-keeling, berry or azman.")
    ] = None,
    seed: _Seed = 1,
    as_json: Json = False,
) -> None:
    """Show the figures of five published models beside ours.

    Exits with 1 if any is missed.
    """
    from abm.views.published import papers
    from abm.views.terminal import show

    with progress("Papers") as report:
        table = abm.reproduce(paper, seed=seed, progress=report)
    ok = bool(table["ok"].all())
    if as_json:
        print_json({"seed": seed, "ok": ok}, table)
    else:
        show(papers(table))
    raise typer.Exit(0 if ok else 1)
