"""Finding and reading scenario files."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from abm import limits
from abm.errors import InputError, suggest
from abm.inputs.files import read_bytes
from abm.inputs.text import decode
from abm.scenario.resolving import anchor_paths
from abm.scenario.scenario import Scenario, validate

Source = Scenario | str | os.PathLike[str]
_PART = r"""[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+'"""
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+(?:{_PART})[ \t]*+){{{limits.NESTING}}}")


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
    data = _parsed(name, decode(path, read_bytes(path, limits.SCENARIO_BYTES)))
    anchor_paths(data, path.parent)
    return validate(data, changes or {}, name)


def _parsed(name: str, text: str) -> dict[str, Any]:
    try:
        # A long dotted key takes the parser quadratic time.
        data = None if _LONG_KEY.search(text) else tomllib.loads(text)
    except RecursionError:
        data = None
    except ValueError as error:
        remedy = "Correct it there"
        if re.search("escape|hex value", str(error)):
            remedy = "Write a path with / or in 'single quotes'"
        elif re.search("=\\s*[\u201c\u201e\u2018]", text):
            remedy = 'Correct it there, and use "straight" quotes'
        raise InputError(f"{name}: is not valid TOML: {str(error)[:200]}. {remedy}.") from None
    if data is None or _is_deeper(data, limits.NESTING):
        raise InputError(
            f"{name}: is nested more than the limit of {limits.NESTING} deep. Flatten it."
        )
    return data


def _is_deeper(value: Any, depth: int) -> bool:
    inside = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return depth < 0 or any(_is_deeper(item, depth - 1) for item in inside)


def as_scenario(scenario: Source, changes: Mapping[str, Any] | None = None) -> Scenario:
    if isinstance(scenario, Scenario):
        return scenario.replace(changes) if changes else scenario
    return load(scenario, changes)
