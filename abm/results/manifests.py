"""`run.json`: what a folder of results holds, and so which of its files are ours."""

import contextlib
import functools
import importlib.metadata
import json
import platform
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from abm.errors import InputError
from abm.version import __version__

FORMAT = 1
MANIFEST = "run.json"
OWN_KEYS = (
    "format",
    "finished",
    "versions",
    "files",
    "tables",
    "scenarios",
    "jobs",
    "counts",
    "code",
    "asked",
    "checksum",
)
_PACKAGE = "twodose-abm"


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
        if _PACKAGE not in manifest.versions:
            raise KeyError("versions")
    except InputError:
        raise
    except OSError:
        raise InputError(f"{folder}: has no {MANIFEST}. Give a folder of results.") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{path}: is damaged, or is not from {_PACKAGE}. Make the results in a new folder."
        ) from None
    return manifest.model_dump()


def earlier_manifest(folder: Path) -> dict[str, Any]:
    """Empty where the folder has none that can be read."""
    with contextlib.suppress(InputError):
        return read_manifest(folder)
    return {}


def manifest_bytes(settings: Mapping[str, Any]) -> bytes:
    whole = {"format": FORMAT, **settings, "versions": _versions()}
    return (json.dumps(whole, indent=2) + "\n").encode()


@functools.cache
def _versions() -> dict[str, str]:
    libraries = ("mesa", "numba", "numpy", "pandas", "scipy")
    versions = {_PACKAGE: __version__, "python": platform.python_version()}
    return versions | {name: importlib.metadata.version(name) for name in libraries}
