"""Finding and reading scenario files."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from abm.errors import InputError, suggest
from abm.inputs.text import read_text
from abm.scenario.overrides import anchor_paths
from abm.scenario.scenario import Scenario, validate

Source = Scenario | str | os.PathLike[str]


def shipped() -> dict[str, Path]:
    """The shipped scenarios by name: inside the package once installed, beside it in a checkout."""
    folder = Path(__file__).parent / "shipped"
    if not folder.is_dir():
        folder = Path(__file__).parents[2] / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load(source: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Scenario:
    """The shipped scenario of this name, or the one in this file, after any `changes`."""
    name, known = os.fspath(source), shipped()
    path = known.get(name, Path(name))
    if name not in known and not os.path.lexists(path):
        raise InputError(
            f"{name}: is neither a file nor a shipped scenario. {suggest(name, known)}"
        )
    try:
        data = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name}: is not valid TOML: {error}. Correct it there.") from None
    anchor_paths(data, path.parent)
    return validate(data, changes or {}, name)


def as_scenario(scenario: Source) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load(scenario)
