"""Changes to a scenario's keys, from Python or the command line."""

import datetime
import json
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.errors import InputError, suggest
from abm.fields import Section, dotted

_PART = r"""\s*(?:"([^"]*)"|'([^']*)'|([^."'=\s][^."'=]*))\s*"""
_NAMED: dict[tuple, str] = {
    ("groups",): "group",
    ("centres", "named"): "centre",
    ("vaccines",): "vaccine",
    ("variants",): "variant",
    ("responses",): "response",
}
POLICY_DAYS = ("announced_day", "from_day", "until_day")  # before the start, they mean day 0
KEY = rf"{_PART}(?:\.{_PART})*"


def split_key(key: str) -> tuple[str | int, ...]:
    """The parts of a dotted key. One in quotes may hold dots, and NAME[1] is a list's first."""
    if not isinstance(key, str) or len(key) > 1000 or not re.fullmatch(KEY, key):
        raise InputError(f"{key!r:.80} is not a key. Write it as in groups.high_risk.willing.")
    parts: list[str | int] = []
    for *quoted, bare in re.findall(rf"{_PART}(?:\.|$)", key):
        if entries := re.fullmatch(r"(\w+)((?:\[[0-9]{1,9}\])+)", bare.strip()):
            parts += [entries[1], *(int(n) - 1 for n in re.findall("[0-9]+", entries[2]))]
        else:
            parts.append("".join(quoted) or bare.strip())
    return tuple(parts)


def is_a_day(key: tuple[str | int, ...]) -> bool:
    """Whether the key holds a day of the run, and so can be typed and shown as a date."""
    return bool(key) and key[-1] in ("day", *POLICY_DAYS)


def as_toml(value: Any) -> str:
    """A plain value, on one line."""
    if isinstance(value, dict):
        pairs = (f"{dotted([key])} = {as_toml(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def plain(value: Any) -> Any:
    """What a script may pass (frames, arrays, NumPy numbers, paths), as what TOML would hold."""
    if hasattr(value, "iterrows"):  # a frame: its rows by their labels, or else in a list
        labelled = value.index.is_unique and all(isinstance(label, str) for label in value.index)
        value = value.to_dict("index" if labelled else "records")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date()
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
        parts = split_key(key)
        table: Any = data
        for depth, part in enumerate(parts):
            _require_place(key, table, parts[: depth + 1])
            if depth < len(parts) - 1:
                inside = table[part] if isinstance(part, int) else table.get(part, {})
                table[part] = opened(inside) if isinstance(inside, Section) else _copy(inside)
                table = table[part]
            elif value is not None:
                table[part] = plain(value)
            elif isinstance(part, int) or part in table:
                del table[part]


def _copy(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(value)
    return dict(value) if isinstance(value, dict) else value


def _require_place(key: str, table: Any, parts: tuple[str | int, ...]) -> None:
    *parents, part = parts
    if isinstance(part, int):
        if not (isinstance(table, list) and 0 <= part < len(table)):
            raise InputError(
                f"{key}: `{dotted(parents)}` has no entry {part + 1}. Count from 1, or set the"
                " whole of it."
            )
    elif not isinstance(table, dict):
        example = f", or one entry as in {dotted([*parents, 0])}" * isinstance(table, list)
        raise InputError(
            f"{key}: `{parents[-1]}` has no keys inside it. Set the whole of it{example}."
        )
    elif tuple(parents) in _NAMED and table and not table.keys() & {part, "table"}:
        kind = _NAMED[tuple(parents)]
        if split_key(key) != parts:  # setting the whole of a new one adds it
            raise InputError(f"{key}: there is no {kind} {part!r}. {suggest(part, table)}")
