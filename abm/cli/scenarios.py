import json
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Unpack

from typer import Argument, Option

from abm.cli.command import Json, Policies, command, names
from abm.cli.output import note, print_json, say_what_was_read
from abm.errors import InputError, one_of
from abm.options import AgentOptions

if TYPE_CHECKING:
    from abm import Scenario


def scenarios(
    name: Annotated[str | None, Argument(help="Print this one, with its comments.")] = None,
    out: Annotated[
        Path | None, Option(metavar="PATH", help="Copy it to this new .toml file, or folder.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the shipped scenarios, or copy one to edit.

    To begin your own: abm scenarios starter --out mine.toml
    """
    from abm.scenario import shipped

    if name is None and out is not None:
        raise InputError("--out needs a scenario to copy, as in `abm scenarios germany-2021`.")
    if name is None:
        _list(as_json)
        return
    text = shipped()[one_of("shipped scenario", name, shipped())].read_text("utf-8")
    if out is None:
        print(text, end="")
    else:
        _write_new(out if out.suffix == ".toml" else out / f"{name}.toml", text)


@command(says_read=False)
def describe(
    scenario: "Scenario",
    policies: Policies = None,
    as_json: Json = False,
    **_: Unpack[AgentOptions],
) -> None:
    """Show what was understood of a scenario and its files, and run nothing."""
    if as_json:
        say_what_was_read(scenario)  # a description has that in it
        print(json.dumps(tomllib.loads(scenario.to_toml()), indent=2, default=str))
        return

    from abm.views.blocks import Text
    from abm.views.description import description
    from abm.views.terminal import show

    show(
        [
            Text(scenario.title, "answer"),
            *description(scenario, names(policies) or scenario.compare),
        ]
    )


def _list(as_json: bool) -> None:
    import pandas as pd

    from abm.scenario import load, shipped
    from abm.views.blocks import Table, Text
    from abm.views.terminal import show

    rows = [(name, s.title, s.population, s.days) for name in shipped() for s in [load(name)]]
    if as_json:
        print_json({}, pd.DataFrame(rows, columns=["name", "title", "people", "days"]))
        return
    lines = [(name, title, f"{people:,}", str(days)) for name, title, people, days in rows]
    hint = Text("Copy one to edit with: abm scenarios starter --out mine.toml", "note")
    show([Table(["Name", "Title", "People", "Days"], lines, labels=2), hint])


def _write_new(path: Path, text: str) -> None:
    from abm.results.locks import made

    try:
        with made(path.parent):
            path.touch(exist_ok=False)  # takes the name, or fails if anything has it
            try:
                path.write_text(text, "utf-8")
            except BaseException:
                path.unlink()
                raise
    except OSError as error:
        remedy = "Give a new name." if isinstance(error, FileExistsError) else "Give another place."
        raise InputError(f"{path}: cannot be written ({error.strerror}). {remedy}") from None
    note(f"Wrote {path}")
