"""Taking a folder for results: before any work, and never over other files unasked."""

import contextlib
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from abm.errors import InputError
from abm.results.locks import LOCK, FolderInUse, locked, made
from abm.results.manifests import MANIFEST, earlier_manifest, read_manifest

REPLACE = "Give another folder, or replace them with --overwrite (in Python, overwrite=True)."
MAKE_ROOM = "Make room, or give another folder."
SCRATCH = re.compile(r"\.writing-([0-9a-f]{32}|[a-z0-9_]{8})")  # by uuid, or by tempfile
_OF_THE_DESKTOP = re.compile(r"\.DS_Store|\._.*|Thumbs\.db|desktop\.ini", re.IGNORECASE)

# What each command writes whatever its scenario, so that a clash is found before the work.
_COMMON = "summary.csv scenario.toml report.html"
_BOOKS = "daily.csv ledger.csv centres.csv intervals.csv by_doses.csv"
_COMPARISON = f"{_BOOKS} runs.csv overview.png epidemic.png coverage.png stock.png averted.png"
_CERTAIN = {
    "compare": _COMPARISON,
    "run": _BOOKS,
    "sweep": "runs.csv",
    "breakeven": "curve.csv breakeven.png",
    "optimise": f"{_COMPARISON} search.csv policy.toml",
    "allocate": "allocation.png schedule.png switch_map.png",
    "fit": "fitted.toml errors.csv samples.csv state.csv weekly.csv fit.png",
}


@contextlib.contextmanager
def held(folder: Path) -> Iterator[Path]:
    """Keep other runs out of the folder. If nothing is written, nothing is left."""
    with contextlib.ExitStack() as stack:
        with explained(folder):
            stack.enter_context(made(folder))
            stack.enter_context(locked(folder))
        yield folder


@contextlib.contextmanager
def held_default(name: str, resumes: Callable[[Path], bool] = lambda _: False) -> Iterator[Path]:
    """Of results/NAME, results/NAME-2, ... the first that is free, or that this job can resume."""

    def will_do(path: Path) -> bool:
        was_killed = os.path.lexists(path / LOCK) and _is_vacant(path)
        return not os.path.lexists(path) or was_killed or resumes(path)

    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    for path in filter(will_do, map(Path("results").joinpath, names)):
        with contextlib.ExitStack() as stack:
            try:
                stack.enter_context(held(path))
            except FolderInUse:
                continue
            if _is_vacant(path) or resumes(path):  # another run may have just filled it
                yield path
                return


def check_folder(folder: Path, command: str, overwrite: bool) -> None:
    """Refuse a held folder that this command's results should not go into."""
    with explained(folder):
        if not _is_vacant(folder):
            if not (folder / MANIFEST).is_file():
                raise InputError(
                    f"{folder}: holds files that are not results. Give a new or empty folder."
                )
            read_manifest(folder)  # without it, our files cannot be told from the user's
            if not overwrite:
                raise InputError(f"{folder}: already holds results. {REPLACE}")
        check_names(folder, certain_files(command))


def certain_files(command: str) -> list[str]:
    return f"{_COMMON} {_CERTAIN.get(command, '')}".split()


def check_names(folder: Path, names: Iterable[str]) -> None:
    """Refuse to write under a name that something of the user's has."""
    ours = own_files(folder)
    for name in names:
        if name not in ours and os.path.lexists(folder / name):
            raise in_the_way(folder / name)


def in_the_way(path: Path) -> InputError:
    return InputError(
        f"{path}: is not one of the earlier results, and the new ones need its name."
        " Move or rename it, or give another folder."
    )


def check_closed(folder: Path) -> None:
    """Windows renames no file that a spreadsheet has open, even to the name that it has."""
    for path in map(folder.joinpath, own_files(folder)):
        with explained(folder), replacing(path):
            path.rename(path)


def own_files(folder: Path) -> list[str]:
    """Those that the manifest lists and that are still there."""
    names = set(earlier_manifest(folder).get("files", ())) - {MANIFEST}
    return sorted(n for n in names if os.path.lexists(folder / n) and not (folder / n).is_dir())


@contextlib.contextmanager
def explained(folder: Path, remedy: str = MAKE_ROOM) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError):
            remedy = "Give a folder that you may write in."
        cause = error.strerror or error
        raise InputError(f"{folder}: cannot be written ({cause}). {remedy}") from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise InputError(
            f"{path}: cannot be replaced ({error.strerror or error}). Close it in any program"
            " that has it open, and run the same command again."
        ) from None


def _is_vacant(folder: Path) -> bool:
    """Whether it looks empty, or holds only a save that was broken off and cannot be resumed."""
    if known := earlier_manifest(folder):
        return not known["finished"] and not known["jobs"]
    try:
        names = [path.name for path in folder.iterdir()]
    except OSError:
        return False
    return all(n == LOCK or SCRATCH.fullmatch(n) or _OF_THE_DESKTOP.fullmatch(n) for n in names)
