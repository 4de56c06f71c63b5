"""Loading a folder of results. It runs no code."""

import contextlib
from collections.abc import Container
from pathlib import Path

from abm.errors import InputError
from abm.results.csv_files import read_csv
from abm.results.findings import Findings
from abm.results.manifests import MANIFEST, OWN_KEYS, read_manifest
from abm.scenario import load


def read_results(folder: Path, commands: Container[str]) -> Findings:
    stamp, manifest = _stamp(folder), read_manifest(folder)
    if not manifest["finished"]:
        raise InputError(f"{folder}: is unfinished. Run the same command again to resume it.")
    if manifest["command"] not in commands:
        raise InputError(
            f"{folder}: is from a command that this version lacks. Upgrade twodose-abm."
        )
    tables = {
        name: read_csv(folder / f"{name}.csv", kinds) for name, kinds in manifest["tables"].items()
    }
    settings = {key: value for key, value in manifest.items() if key not in OWN_KEYS}
    scenarios = {
        name: load(folder / f"{name}.toml") for name in {"scenario", *manifest["scenarios"]}
    }
    if _stamp(folder) != stamp:
        raise InputError(f"{folder}: was replaced by another run while it was read. Load it again.")
    return Findings(scenarios.pop("scenario"), settings, tables | scenarios)


def _stamp(folder: Path) -> tuple[int, int] | None:
    """Changes whenever the results do, as every save replaces the manifest first."""
    with contextlib.suppress(OSError):
        status = (folder / MANIFEST).stat()
        return status.st_ino, status.st_mtime_ns
    return None
