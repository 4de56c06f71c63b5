"""What every command on a scenario does: read it, take the options of a run, show the result."""

import contextlib
import copy
import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from abm.cli.output import note, progress, say_what_was_read, show_result
from abm.options import Options, declared, spelt_out
from abm.typed import typed_number
from abm.views.pictures import painter

if TYPE_CHECKING:
    from abm.results.findings import Findings
    from abm.scenario import Scenario

Policies = Annotated[
    str | None,
    typer.Option(
        metavar="A,B", help="The first is the baseline. [default: the scenario's `compare`]"
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")]
_Source = Annotated[
    str, typer.Argument(metavar="[SCENARIO]", help="A shipped name or a TOML file.")
]
_Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a scenario key with a TOML value."),
]
Command = Callable[..., Any]
is_own_process = ContextVar("is_own_process", default=False)  # and not called from a program


def command(
    default: str = "germany-2021",
    work: str = "Replicates",
    draws: bool = True,
    says_read: bool = True,
) -> Callable[[Command], Command]:
    """Make a command of a function of a scenario, its own flags, and a set of `abm.options`.

    If the options have a folder, the result is shown, and then saved there. `work` is what its
    progress counts, `draws` whether it has figures, and `says_read` whether it begins by saying
    what was read from files.
    """

    def decorate(function: Command) -> Command:
        signature = _signature(function, default)

        @functools.wraps(function)
        def run(**given: Any) -> None:
            (call := signature.bind(**given)).apply_defaults()
            _run(function, call.arguments, work, draws, says_read)

        run.__signature__ = signature  # type: ignore[attr-defined]
        run.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
        return run

    return decorate


def flag(name: str) -> Any:
    """The type that makes an option of a run a flag."""
    kind, option = declared(Options)[name]
    spelling = f"--{name.replace('_', '-')}"
    return Annotated[
        option.typed or kind, typer.Option(spelling, metavar=option.metavar, help=option.help)
    ]


def names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


def _signature(function: Command, default: str) -> inspect.Signature:
    _, *own = spelt_out(function).parameters.values()
    flags = {p.name: (p.annotation, p.default) for p in own if p.name != "progress"}
    flags |= {name: (flag(name), flags[name][1]) for name in flags if name in declared(Options)}
    flags = {"source": (_Source, default), **flags, "changes": (_Changes, None)}
    if "out" in flags:
        flags["as_json"] = Json, False
    keyword = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
    return inspect.Signature(
        [keyword(n, annotation=_as_typed(kind), default=d) for n, (kind, d) in flags.items()]
    )


def _as_typed(annotation: Any) -> Any:
    """A flag for a number also takes 1e5, 100,000 and 60%."""
    kind, option = get_args(annotation)
    for number in {int, float} & {kind, *get_args(kind)}:
        option = copy.copy(option)
        option.parser = functools.update_wrapper(functools.partial(_number, number), number)
    return Annotated[kind, option]


def _number(kind: type, text: Any) -> float:
    value = typed_number(text)
    with contextlib.suppress(ValueError):
        return kind(str(value))  # a long seed keeps all its digits
    with contextlib.suppress(ValueError):
        if float(value).is_integer():
            return int(float(value))
    wanted = "whole number, such as 100000, 100,000 or 1e5" if kind is int else "number"
    raise typer.BadParameter(f"{text!r} cannot be used. Give a {wanted}.")


def _run(function: Command, given: dict[str, Any], work: str, draws: bool, says_read: bool) -> None:
    source, destination = given.pop("source"), None
    scenario = _read_scenario(source, given.pop("changes"), given.pop("agents", None))
    if says_read:
        say_what_was_read(scenario)
    draws = draws and "out" in given and given.get("workers") != 1 and is_own_process.get()
    with painter() if draws else contextlib.nullcontext(), contextlib.ExitStack() as working:
        if "out" in given:
            from abm.results.destination import Destination

            def show(findings: "Findings") -> None:
                working.close()  # the bar of progress goes first
                if not as_json:
                    show_result(findings, as_json)

            as_json = given.pop("as_json")
            name = f"{Path(source).stem}-{function.__name__}".removesuffix("-compare")
            given["out"] = destination = Destination(given["out"], name, note, show)
            count = working.enter_context(progress(work))
            if "progress" in spelt_out(function).parameters:
                given["progress"] = count
        result = function(scenario, **given)
    if destination:
        if as_json:  # a script is given it only once all went well
            show_result(result, as_json)
        if destination.saved_in:
            note(f"The tables and report.html are in {destination.saved_in}")
        else:
            note("These results were not saved. To save them, give another folder or --overwrite.")


def _read_scenario(source: str, changes: list[str] | None, agents: int | None) -> "Scenario":
    from abm.cli.values import parse_override
    from abm.scenario import load

    overrides: dict[str, object] = {}
    for key, value in map(parse_override, changes or []):
        overrides.pop(key, None)  # the last word on a key also comes last in order
        overrides[key] = value
    return load(source, overrides if agents is None else {**overrides, "agents": agents})
