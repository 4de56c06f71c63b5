"""Folders of results: never half-written, and never over earlier ones unasked."""

import contextlib
import importlib.metadata
import itertools
import json
import os
import platform
import re
import shutil
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import IO, Annotated, Any

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from abm.errors import InputError
from abm.experiments.sheets import kinds_of, write_sheet
from abm.scenario import Scenario
from abm.scenario.saving import write_scenario
from abm.version import __version__

FORMAT = 1
MANIFEST = "run.json"
REPLICATES = "replicates"
OWN_KEYS = ("format", "finished", "versions", "files", "tables", "scenarios", "jobs", "counts")
REPLACE = "Give another folder, or replace them with --overwrite (in Python, overwrite=True)."
_MAKE_ROOM = "Make room, or give another folder."
_SCRATCH = ".writing-"


class _Manifest(BaseModel):
    """What is read back. Names are plain, so that none leads out of the folder."""

    model_config = ConfigDict(extra="allow", strict=True)
    format: int = Field(ge=1)
    finished: bool
    versions: dict[str, str]
    command: str = ""
    files: list[Annotated[str, Field(pattern=r"^\w[\w.]*$")]] = []
    tables: dict[Annotated[str, Field(pattern=r"^\w+$")], dict[str, str]] = {}
    scenarios: list[Annotated[str, Field(pattern=r"^\w+$")]] = []
    jobs: list[Annotated[str, Field(pattern=r"^\w+$")]] = []
    counts: list[Annotated[int, Field(ge=1)]] = []


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        data = json.loads(path.read_text("utf-8-sig"))
        if isinstance(data["format"], int) and data["format"] > FORMAT:
            raise InputError(
                f"{path}: has format {data['format']}, and this version reads up to {FORMAT}."
                " Upgrade twodose-abm."
            )
        manifest = _Manifest.model_validate(data)
        if manifest.finished and len(manifest.jobs) != len(manifest.counts):
            raise KeyError("counts")
    except InputError:
        raise
    except OSError:
        raise InputError(f"{folder}: has no {MANIFEST}. Give a folder of results.") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: is damaged. Make the results again, in a new folder.") from None
    return manifest.model_dump()


def earlier_manifest(folder: Path) -> dict[str, Any]:
    """Empty where the folder has none that can be read."""
    with contextlib.suppress(InputError):
        return read_manifest(folder)
    return {}


def default_folder(name: str, resumes: Callable[[Path], bool] = lambda _: False) -> Path:
    """Of results/NAME, results/NAME-2, ... the first that is free, or that this job can resume."""
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    paths = map(Path("results").joinpath, names)
    return next(path for path in paths if not os.path.lexists(path) or resumes(path))


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse, before any work, a folder that results could not or should not go into."""
    with explained(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest}: is a file. Give a folder for the results.")
        tempfile.TemporaryFile(dir=nearest).close()
        if nearest != folder or all(p.name.startswith(_SCRATCH) for p in folder.iterdir()):
            return
    if not (folder / MANIFEST).exists():
        raise InputError(f"{folder}: holds files that are not results. Give a new or empty folder.")
    if not overwrite:
        raise InputError(f"{folder}: already holds results. {REPLACE}")


def begin(folder: Path, settings: Mapping[str, Any]) -> None:
    """Mark the folder as one in which this work is under way."""
    folder.mkdir(parents=True, exist_ok=True)
    with atomically(folder / MANIFEST) as file:
        file.write(_manifest({**settings, "finished": False}))


def write_results(
    folder: Path,
    settings: Mapping[str, Any],
    contents: Mapping[str, Any],
    overwrite: bool,
    remedy: str = _MAKE_ROOM,
) -> None:
    """Write everything beside the folder, and move it in once all is complete."""
    check_folder(folder, overwrite)
    with explained(folder, remedy):
        is_new = not folder.exists()
        with _staged(folder.absolute().parent if is_new else folder, contents) as staging:
            files = sorted(path.name for path in staging.iterdir())
            tables = {n: kinds_of(c) for n, c in contents.items() if isinstance(c, pd.DataFrame)}
            scenarios = [name for name, part in contents.items() if isinstance(part, Scenario)]
            index = {"finished": True, "files": files, "tables": tables, "scenarios": scenarios}
            (staging / MANIFEST).write_bytes(_manifest({**settings, **index}))
            if is_new:
                staging.rename(folder)
                return
            stale = set(earlier_manifest(folder).get("files", ())) - set(files)
            for name in (*files, MANIFEST):
                (staging / name).replace(folder / name)
        _clear_out(folder, stale, settings.get("jobs", ()))


@contextlib.contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    scratch = path.with_name(f"{_SCRATCH}{uuid.uuid4().hex}")
    try:
        with scratch.open("wb") as file:
            yield file
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextlib.contextmanager
def explained(folder: Path, remedy: str = _MAKE_ROOM) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{folder}: cannot be written ({cause}). {remedy}") from None


@contextlib.contextmanager
def _staged(home: Path, contents: Mapping[str, Any]) -> Iterator[Path]:
    """Tables and scenarios go by a bare name, and anything else is bytes."""
    home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=home) as scratch:
        staging = Path(scratch, "results")
        staging.mkdir()
        for name, content in contents.items():
            if isinstance(content, pd.DataFrame):
                write_sheet(content, staging / f"{name}.csv")
            elif isinstance(content, Scenario):
                write_scenario(content, staging / f"{name}.toml")
            else:
                (staging / name).write_bytes(content)
        yield staging


def _clear_out(folder: Path, stale: set[str], jobs: Collection[str]) -> None:
    """Remove what replaced results and broken-off runs left, and nothing of the user's."""
    homes = [
        path for path in folder.glob(f"{REPLICATES}/*") if re.fullmatch("[0-9a-f]{16}", path.name)
    ]
    leftovers = [path for home in (folder, *homes) for path in home.glob(f"{_SCRATCH}*")]
    for path in *leftovers, *map(folder.joinpath, stale), *(h for h in homes if h.name not in jobs):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)


def _manifest(settings: Mapping[str, Any]) -> bytes:
    libraries = ("mesa", "numba", "numpy", "pandas", "scipy")
    versions = {"twodose-abm": __version__, "python": platform.python_version()}
    versions |= {name: importlib.metadata.version(name) for name in libraries}
    return (
        json.dumps({"format": FORMAT, **settings, "versions": versions}, indent=2) + "\n"
    ).encode()
