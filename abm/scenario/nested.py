"""A scenario's keys before they are validated: tables and lists within one another."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from abm.fields import Fault, Section
from abm.scenario.overrides import opened

Key = tuple[Any, ...]


def put(data: Any, key: Key, value: Any) -> None:
    """Tables on the way are copied, so that no other scenario sees the change. None removes."""
    *parents, last = key
    for part in parents:
        inside = data[part] if isinstance(part, int) else data.get(part, {})
        data[part] = list(inside) if isinstance(inside, list | tuple) else as_table(inside, part)
        data = data[part]
    if value is None and isinstance(data, list):
        del data[last]
    elif value is None:
        data.pop(last, None)
    else:
        data[last] = value


def value_at(data: Any, key: Key) -> Any:
    """Of validated sections too. None if there is no such key."""
    for part in key:
        if isinstance(data, list | tuple) and isinstance(part, int):
            data = data[part] if 0 <= part < len(data) else None
        else:
            data = vars(data) if isinstance(data, Section) else data
            data = data.get(part) if isinstance(data, dict) else None
    return data


def found_at(value: Any, parts: Sequence[str | int], key: Key) -> Iterator[tuple[Key, Any]]:
    if not parts:
        yield from [(key, value)] * (value is not None)
    elif isinstance(value, dict | list):
        inside = value if isinstance(value, dict) else dict(enumerate(value))
        for name in inside if parts[0] == "*" else inside.keys() & {parts[0]}:
            yield from found_at(inside[name], parts[1:], (*key, name))


def as_table(value: Any, name: str) -> dict[str, Any]:
    if not isinstance(value, dict | Section):
        raise Fault((), f"`{name}` is the wrong kind of value. Give a table in {{braces}}.")
    return opened(value) if isinstance(value, Section) else dict(value)


def vaccines_in(data: dict[str, Any]) -> dict[str, Any]:
    return as_table(data.get("vaccines", {}), "vaccines")


@contextlib.contextmanager
def faults_at(key: Key) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise Fault(key, str(error)) from None
