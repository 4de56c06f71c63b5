"""The options that commands share, and what they mean."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from abm.scenario import Scenario

DEFAULT_SCENARIO = "germany-2021"

Source = Annotated[str, Argument(metavar="[SCENARIO]", help="A shipped name or a TOML file.")]
Policies = Annotated[
    str | None,
    Option(metavar="A,B", help="The first is the baseline. [default: the scenario's `compare`]"),
]
Engine = Annotated[str, Option(metavar="NAME", help="agents, meanfield or direct.")]
Agents = Annotated[int | None, Option(metavar="N", help="How many people to simulate.")]
Replicates = Annotated[int, Option(metavar="N", help="Runs of each policy.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same results.")]
Workers = Annotated[
    int | None, Option(metavar="N", help="[default: every core that memory allows]")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Replace a scenario key with a TOML value."),
]
Outcome = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="deaths, symptomatic, infections or life_years_lost. [default: deaths, if any]",
    ),
]
Group = Annotated[str, Option(metavar="NAME", help="The risk group to show.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where to write. [default: a new folder in results]")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results in --out.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the table.")]


def read_scenario(source: str, changes: list[str] | None, agents: int | None = None) -> "Scenario":
    from abm.cli.values import parse_override
    from abm.scenario import load

    overrides: dict[str, object] = {}
    for key, value in map(parse_override, changes or []):
        overrides.pop(key, None)  # the last word on a key also comes last in order
        overrides[key] = value
    return load(source, overrides if agents is None else {**overrides, "agents": agents})


def names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


@contextlib.contextmanager
def output_folder(out: Path | None, overwrite: bool, source: str, command: str) -> Iterator[Path]:
    """Held from before the work until it is saved."""
    from abm.experiments.folders import check_closed, check_folder, held, held_default

    with held(out) if out else held_default(f"{Path(source).stem}-{command}") as folder:
        check_folder(folder, command, overwrite)
        check_closed(folder)  # now, as these commands store nothing to resume from
        yield folder
