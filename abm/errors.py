"""How the package tells users about their input."""

import contextlib
import difflib
import math
import numbers
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""

    def __init__(self, message: str):
        super().__init__(printable(message))


class InputWarning(UserWarning):
    """Input that is used, but not quite as it was given."""


_record: ContextVar[list[str] | None] = ContextVar("record", default=None)


@contextlib.contextmanager
def recorded() -> Iterator[list[str]]:
    """The warnings of this thread meanwhile, which are also given as usual."""
    said: list[str] = []
    token = _record.set(said)
    try:
        yield said
    finally:
        _record.reset(token)


def quietly() -> contextlib.AbstractContextManager[None]:
    """Input warnings are not given meanwhile, by any thread."""
    return warnings.catch_warnings(action="ignore", category=InputWarning)


def printable(message: str) -> str:
    """Messages quote users' files, whose control characters must not reach the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)


def warn(message: str) -> None:
    message = printable(message)
    if (said := _record.get()) is not None:
        said.append(message)
    warnings.warn(message, InputWarning, stacklevel=2)


def suggest(name: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    if nearest := difflib.get_close_matches(str(name), names, n=1):
        return f"Did you mean {nearest[0]!r}?"
    shown = ", ".join(map(repr, names[:30]))
    return f"Choose from {shown}{', ...' if len(names) > 30 else ''}."


def one_of(kind: str, name: str, known: Iterable[str]) -> str:
    """The name, if it is known."""
    if name not in (names := list(known)):
        raise InputError(f"There is no {kind} {name!r}. {suggest(name, names)}")
    return name


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not (is_whole and least <= value <= most):
        limit = "up" if most == math.inf else f"to {most}"
        raise InputError(
            f"{name}: {value!r} cannot be used. Give a whole number from {least} {limit}."
        )
    return int(value)
