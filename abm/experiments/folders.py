"""Folders of results: written whole or not at all, and never over earlier ones unasked."""

import contextlib
import importlib.metadata
import itertools
import json
import os
import platform
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from abm.errors import InputError
from abm.scenario import Scenario
from abm.version import __version__

FORMAT = 1
MANIFEST = "run.json"


def unused_folder(name: str) -> Path:
    """results/NAME, or else the first free one of results/NAME-2, results/NAME-3, ..."""
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(path for path in map(Path("results").joinpath, names) if not os.path.lexists(path))


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse, before any work, a folder that results could not or should not go into."""
    with _explained(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest}: is a file. Give a folder for the results.")
        tempfile.TemporaryFile(dir=nearest).close()
        if nearest != folder or not any(folder.iterdir()):
            return
    if not (folder / MANIFEST).exists():
        raise InputError(f"{folder}: holds files that are not results. Give a new or empty folder.")
    if not overwrite:
        raise InputError(
            f"{folder}: already holds results. Give another folder, or replace them with"
            " --overwrite (in Python, overwrite=True)."
        )


def write_results(
    folder: Path, settings: Mapping[str, Any], contents: Mapping[str, Any], overwrite: bool
) -> None:
    """Write tables, figures and scenarios, and move them into the folder once all are complete."""
    check_folder(folder, overwrite)
    with _explained(folder):
        is_new = not folder.exists()
        home = folder.absolute().parent if is_new else folder
        home.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=home) as scratch:
            staging = Path(scratch, "results")
            staging.mkdir()
            for name, content in contents.items():
                _write(content, staging / name)
            files = sorted(path.name for path in staging.iterdir())
            manifest = {"format": FORMAT, **settings, "versions": _versions(), "files": files}
            (staging / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")
            if is_new:
                staging.rename(folder)
                return
            stale = _listed_files(folder) - set(files)
            for name in (*files, MANIFEST):
                shutil.move(staging / name, folder / name)
            for path in folder.iterdir():
                if path.name in stale and path.is_file():
                    path.unlink()


def _write(content: Any, path: Path) -> None:
    if isinstance(content, pd.DataFrame):
        _write_table(content, path.with_suffix(".csv"))
    elif isinstance(content, Scenario):
        path.with_suffix(".toml").write_text(content.to_toml(), "utf-8")
        if content.contacts.graph:
            _write_network(content, path.parent)
    else:
        content.savefig(path.with_suffix(".png"), dpi=130)


def _write_network(scenario: Scenario, folder: Path) -> None:
    assert scenario.contacts.graph
    network = scenario.contacts.graph.network
    # People go by number, because a label may be any Python object.
    edges = {"source": network.ends[0], "target": network.ends[1], "weight": network.weights}
    people = {
        "person": range(len(network.labels)),
        "group": [group or next(iter(scenario.groups)) for group in network.groups],
        "label": list(map(str, network.labels)),
    }
    _write_table(pd.DataFrame(edges), folder / "network.csv")
    _write_table(pd.DataFrame(people), folder / "network_people.csv")


def _write_table(table: pd.DataFrame, path: Path) -> None:
    """CSV in which a spreadsheet takes users' names for text, not formulas."""
    table = table.copy(deep=False)
    texts = [column for column in table if not pd.api.types.is_numeric_dtype(table[column])]
    for column in texts:
        table[column] = table[column].astype("category").map(_as_text, na_action="ignore")
    # Excel reads UTF-8 only after a byte-order mark, which some other readers trip over.
    plain = all(str(name).isascii() for column in texts for name in table[column].unique())
    table.to_csv(path, index=False, encoding="utf-8" if plain else "utf-8-sig", lineterminator="\n")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[-=+@']", cell) else cell


def _listed_files(folder: Path) -> set[str]:
    try:
        return set(json.loads((folder / MANIFEST).read_text("utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _versions() -> dict[str, str]:
    libraries = ("mesa", "numba", "numpy", "pandas", "scipy")
    versions = {name: importlib.metadata.version(name) for name in libraries}
    return {"twodose-abm": __version__, "python": platform.python_version(), **versions}


@contextlib.contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror or error}). Make room, or give"
            " another folder."
        ) from None
