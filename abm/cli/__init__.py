"""The `abm` command: a thin function for each command, which calls the API and prints.

Each imports what it needs when it runs, so that help is instant.
"""

import atexit
import copy
import gc
import io
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from abm.cli import allocate, check, compare, decide, fit, page, reproduce, run, scenarios
from abm.cli.command import is_own_process
from abm.errors import InputError, InputWarning
from abm.version import __version__

_INTERRUPTED = 130
app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    compare.compare,
    run.run,
    compare.sweep,
    decide.breakeven,
    decide.optimise,
    fit.fit,
    check.check,
    reproduce.reproduce,
    allocate.allocate,
    page.app,
    scenarios.describe,
    scenarios.scenarios,
):
    app.command(command.__name__)(command)


@app.callback(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """First dose or second? Compare vaccination policies when supply is scarce.

    With no command, runs `abm compare germany-2021`.
    """
    if version:
        print(f"twodose-abm {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        compare.compare()


def _app_for(arguments: list[str]) -> typer.Typer:
    """With only the command that is named, as Typer would first prepare the flags of all."""
    named = [own for own in app.registered_commands if own.name in arguments[:1]]
    (only := copy.copy(app)).registered_commands = named or app.registered_commands
    return only


def main(arguments: list[str] | None = None) -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a name need not fit the terminal's encoding
    is_own_process.set(arguments is None)
    if arguments is None:
        # Importing and compiling make many objects that last, and searching them is slow.
        gc.set_threshold(500_000, 50)
        atexit.register(gc.freeze)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle ones would spin on our cores
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # or it searches every package
    said = set()

    def show_once(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = show_once
            _app_for(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="abm")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except SystemExit as ending:
        if ending.code == _INTERRUPTED and arguments is None:
            sys.stdout.flush()
            os._exit(_INTERRUPTED)  # a thread that is still compiling would crash an orderly exit
        raise
    except MemoryError:
        print("Error: out of memory. Use fewer --agents or --workers.", file=sys.stderr)
        sys.exit(2)
