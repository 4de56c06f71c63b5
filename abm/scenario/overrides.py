"""Changes to a scenario's keys, from Python or the command line."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from abm.errors import InputError, suggest
from abm.scenario.fields import Section

_PART = r"""\s*(?:"([^"]*)"|'([^']*)'|([^."'=]+?))\s*"""
_KEY = rf"{_PART}(?:\.{_PART})*"


def split_key(key: str) -> tuple[str, ...]:
    """The parts of a dotted key. A part in quotes may hold dots."""
    if not isinstance(key, str) or not re.fullmatch(_KEY, key):
        raise InputError(f"{key!r} is not a key. Write it as in groups.high_risk.willing.")
    return tuple("".join(part) for part in re.findall(rf"{_PART}(?:\.|$)", key))


def parse_override(text: str) -> tuple[str, Any]:
    """KEY=TOML_VALUE. A shell strips quotes, so a bare word or path is taken as text."""
    match = re.fullmatch(rf"(?P<key>{_KEY})=(?P<value>.+)", text, re.DOTALL)
    if not match:
        raise InputError(f"--set {text!r}: is not KEY=VALUE. Write it as in --set days=100.")
    key, value = match["key"], match["value"].strip()
    try:
        (parsed,) = tomllib.loads(f"value = {value}").values()
    except (ValueError, RecursionError):
        if value.startswith(("[", "{", '"', "'")):
            raise InputError(
                f"--set {key}: {value!r} is not a TOML value. Close its brackets and put its text"
                """ in quotes, as in --set 'compare=["standard", "off_label"]'."""
            ) from None
        parsed = value
    return key, parsed


def plain(value: Any) -> Any:
    """What a script may pass (arrays, NumPy numbers, paths), as what TOML would hold."""
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def opened(section: Section) -> dict[str, Any]:
    """Its keys as they were given. Sections inside stay as they are, and read no file again."""
    return {key: getattr(section, key) for key in section.model_fields_set}


def override(data: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Replace the whole value at each key, in place. None removes the key."""
    for key, value in changes.items():
        *parents, last = split_key(key)
        table = data
        for depth, part in enumerate(parents):
            if depth == 1 and parents[0] == "groups" and part not in table:
                raise InputError(f"{key}: there is no group {part!r}. {suggest(part, table)}")
            inside = table.get(part, {})
            if not isinstance(inside, Section | dict):
                raise InputError(f"{key}: `{part}` has no keys inside it. Set the whole of it.")
            table[part] = opened(inside) if isinstance(inside, Section) else dict(inside)
            table = table[part]
        if value is None:
            table.pop(last, None)
        else:
            table[last] = plain(value)


def anchor_paths(data: dict[str, Any], folder: Path) -> None:
    """Make relative paths start at this folder, in place."""
    for *parents, last in (
        ("supply", "table", "file"),
        ("contacts", "graph", "file"),
        ("contacts", "graph", "people"),
    ):
        table: Any = data
        for part in parents:
            table = table.get(part) if isinstance(table, dict) else None
        if isinstance(table, dict) and isinstance(table.get(last), str):
            table[last] = str(folder.absolute() / table[last])
