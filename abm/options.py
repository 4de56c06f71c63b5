"""The options of a run, declared once for the commands and for Python.

A function takes a set of them as `**options: Unpack[...]`, which type checkers and editors spell
out. `with_options` spells them out in its signature too, and fills in their defaults.
"""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar, cast, get_args, get_type_hints

Function = TypeVar("Function", bound=Callable[..., Any])
Folder = str | os.PathLike[str]
Progress = Callable[[int, int], None]  # is told the work done, and the work wanted


class Option(NamedTuple):
    default: Any
    metavar: str | None
    help: str
    typed: Any = None  # its type on the command line, where that is narrower


class AgentOptions(TypedDict, total=False):
    agents: Annotated[int | None, Option(None, "N", "How many people to simulate.")]


class SeedOptions(TypedDict, total=False):
    seed: Annotated[int, Option(1, "N", "The same seed gives the same results.")]


class EngineOptions(AgentOptions, SeedOptions, total=False):
    engine: Annotated[str, Option("agents", "NAME", "agents, meanfield or direct.")]


class ProgressOptions(TypedDict, total=False):
    progress: Annotated[Progress | None, Option(None, None, "Is told the work done and wanted.")]


class FolderOptions(TypedDict, total=False):
    out: Annotated[
        Folder | None,
        Option(None, "DIR", "Where to write. [default: a new folder in results]", str | None),
    ]
    overwrite: Annotated[bool, Option(False, None, "Replace what is there from an earlier run.")]


class WorkerOptions(TypedDict, total=False):
    workers: Annotated[int | None, Option(None, "N", "[default: every core that memory allows]")]


class CheckOptions(AgentOptions, SeedOptions, WorkerOptions, total=False):
    replicates: Annotated[int, Option(20, "N", "Runs of each policy.")]
    outcome: Annotated[
        str | None,
        Option(None, "NAME", "What to judge by, such as infections. [default: deaths, if any]"),
    ]
    group: Annotated[str, Option("all", "NAME", "The risk group to show.")]


class SearchOptions(CheckOptions, EngineOptions, FolderOptions, ProgressOptions, total=False):
    scheduler: Annotated[Any, Option(None, "ADDRESS", "Run on this Dask cluster.", str | None)]


class Options(SearchOptions, total=False):
    """All of them."""

    precision: Annotated[
        float | str | None,
        Option(
            None, "N|N%", "Add replicates until each mean averted is known this well.", str | None
        ),
    ]
    max_replicates: Annotated[int, Option(1000, "N", "The most that --precision may run.")]
    curves: Annotated[bool, Option(False, None, "Also keep each replicate's daily curves.")]


class FitOptions(SeedOptions, WorkerOptions, FolderOptions, ProgressOptions):
    pass


class PageOptions(AgentOptions, SeedOptions):
    pass


class RunOptions(EngineOptions, FolderOptions):
    pass


def declared(options: type) -> dict[str, tuple[Any, Option]]:
    """Each option of a set, with its type."""
    hints = get_type_hints(options, include_extras=True)
    return {name: get_args(hint) for name, hint in hints.items()}


def complete(options: Any) -> Options:
    """With the default of every option that is not among these."""
    defaults = {name: option.default for name, (_, option) in declared(Options).items()}
    return cast(Options, defaults | options)


def spelt_out(function: Callable[..., Any]) -> inspect.Signature:
    """Its signature, with each of its `**options` as a keyword of its own."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    keywords = (
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=kind
        )
        for name, (kind, option) in declared(*get_args(rest.annotation)).items()
    )
    return signature.replace(parameters=[*own, *keywords])


def with_options(function: Function) -> Function:
    signature = spelt_out(function)

    @functools.wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        try:
            call = signature.bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        call.apply_defaults()
        return function(*call.args, **call.kwargs)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return cast(Function, checked)
