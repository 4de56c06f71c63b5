"""Writing into a held folder, so that it never loads with old and new results mixed."""

import contextlib
import re
import shutil
import uuid
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import pandas as pd

from abm.results.csv_files import kinds_of, write_csv
from abm.results.folders import MAKE_ROOM, SCRATCH, check_names, explained, own_files, replacing
from abm.results.locks import remove_if_empty
from abm.results.manifests import MANIFEST, manifest_bytes
from abm.scenario import Scenario
from abm.scenario.saving import write_scenario

REPLICATES = "replicates"


def begin(folder: Path, settings: Mapping[str, Any], files: Collection[str] = ()) -> None:
    """Mark the folder as unfinished. The files that are there, and these, stay known as ours."""
    index = {"finished": False, "files": sorted({*own_files(folder), *files})}
    with replacing(folder / MANIFEST), atomically(folder / MANIFEST) as file:
        file.write(manifest_bytes({**settings, **index}))


def write_results(
    folder: Path, settings: Mapping[str, Any], contents: Mapping[str, Any], remedy: str = MAKE_ROOM
) -> None:
    """Write everything out of sight, and move it in once all is complete."""
    with explained(folder, remedy), _scratch(folder) as new, _scratch(folder) as old:
        _write(new, contents)
        files = sorted(path.name for path in new.iterdir() if not path.name.startswith("."))
        check_names(folder, files)
        tables = {n: kinds_of(c) for n, c in contents.items() if isinstance(c, pd.DataFrame)}
        scenarios = [name for name, part in contents.items() if isinstance(part, Scenario)]
        index = {"finished": True, "files": files, "tables": tables, "scenarios": scenarios}
        index |= {"checksum": checksum(new, files)} if "asked" in settings else {}
        (new / MANIFEST).write_bytes(manifest_bytes({**settings, **index}))
        if (folder / MANIFEST).exists():
            shutil.copyfile(folder / MANIFEST, old / MANIFEST)
        try:
            begin(folder, settings, files)
            _swap(folder, new, old, files)
        except BaseException:
            with contextlib.suppress(OSError):  # then it stays marked as unfinished
                _swap_back(folder, new, old, files)
            raise
    _clear_out(folder, settings.get("jobs", ()))


def checksum(folder: Path, files: Sequence[str]) -> int | None:
    """None if one of them cannot be read."""
    found = 0
    try:
        for name in files:
            with (folder / name).open("rb") as file:
                while part := file.read(1 << 20):
                    found = zlib.crc32(part, found)
    except OSError:
        return None
    return found


@contextlib.contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    scratch = _scratch_name(path.parent)
    try:
        with scratch.open("wb") as file:
            yield file
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _write(folder: Path, contents: Mapping[str, Any]) -> None:
    """Tables and scenarios go by a bare name, a function gives more, and anything else is bytes."""
    for name, content in contents.items():
        if isinstance(content, pd.DataFrame):
            write_csv(content, folder / f"{name}.csv")
        elif isinstance(content, Scenario):
            write_scenario(content, folder / f"{name}.toml")
        elif callable(content):
            _write(folder, content())
        else:
            (folder / name).write_bytes(content)


def _swap(folder: Path, new: Path, old: Path, files: Sequence[str]) -> None:
    """The manifest comes last, as it says that the folder is finished."""
    for name in own_files(folder):
        with replacing(folder / name):
            (folder / name).rename(old / name)
    for name in *files, MANIFEST:
        with replacing(folder / name):
            (new / name).replace(folder / name)


def _swap_back(folder: Path, new: Path, old: Path, files: Sequence[str]) -> None:
    """Undo as much of the swap as was done, unless that was all of it."""
    if not (new / MANIFEST).exists():
        return
    for name in files:
        if not (new / name).exists():
            (folder / name).unlink()
    for path in set(old.iterdir()) - {old / MANIFEST}:
        path.rename(folder / path.name)
    if (old / MANIFEST).exists():
        (old / MANIFEST).replace(folder / MANIFEST)
    else:
        (folder / MANIFEST).unlink(missing_ok=True)


def _clear_out(folder: Path, jobs: Collection[str]) -> None:
    """Remove what other jobs and broken-off runs left, and nothing of the user's."""
    homes = [
        path
        for path in folder.glob(f"{REPLICATES}/*")
        if re.fullmatch("[0-9a-f]{16}", path.name) and not path.is_symlink()
    ]
    for home in folder, *homes:
        for path in home.glob(".writing-*"):
            if SCRATCH.fullmatch(path.name):
                _remove(path)
    for home in (home for home in homes if home.name not in jobs):
        for path in home.glob("*.npz"):
            if path.stem.isdecimal():
                _remove(path)
        remove_if_empty(home)
        remove_if_empty(home.parent)


@contextlib.contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    (path := _scratch_name(folder)).mkdir()
    try:
        yield path
    finally:
        _remove(path)


def _scratch_name(folder: Path) -> Path:
    return folder / f".writing-{uuid.uuid4().hex}"


def _remove(path: Path) -> None:
    """What cannot be removed now does no harm, and goes the next time."""
    shutil.rmtree(path, ignore_errors=True)
    with contextlib.suppress(OSError):
        path.unlink()
