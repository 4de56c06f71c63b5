"""The kinds of value that scenario keys hold."""

import itertools
import json
import re
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
)

from abm import limits
from abm.typed import typed_number


class Section(BaseModel):
    """A table of the scenario file."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )


class Fault(ValueError):
    """A broken rule, and the key that breaks it, counted from the section that raises this."""

    def __init__(self, key: tuple[str | int, ...], message: str):
        super().__init__(message)
        self.key = key


class _FrozenDict(dict):
    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a scenario is frozen; make a changed copy with scenario.replace({...})")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict]]:
        return type(self), (dict(self),)


def empty() -> Any:
    """The default of a `Named` key."""
    return Field(default_factory=_FrozenDict)


def _whole(value: Any) -> Any:
    """1e6 is a fine way to write a million."""
    value = typed_number(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _printable(text: str) -> str:
    if not text.strip() or any(c < " " or "\x7f" <= c <= "\x9f" for c in text):
        raise ValueError(f"{text!r} is empty or holds a control character. Use plain text.")
    return text


def _rising(points: tuple[tuple[int, float], ...]) -> tuple[tuple[int, float], ...]:
    if not points or any(a[0] >= b[0] for a, b in itertools.pairwise(points)):
        raise ValueError("needs [day, value] pairs in order of day. Give each day once.")
    return points


# Marks a key that only individuals can show. At its default it does nothing.
AGENTS_ONLY = "agents only"

Value = TypeVar("Value")

Text = Annotated[str, Field(strict=True), AfterValidator(_printable)]
Switch = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, ge=-1e15, le=1e15), BeforeValidator(typed_number)]
Amount = Annotated[float, Field(strict=True, ge=0, le=1e15), BeforeValidator(typed_number)]
Share = Annotated[float, Field(strict=True, ge=0, le=1), BeforeValidator(typed_number)]
Spread = Annotated[float, Field(strict=True, ge=0, le=5)]  # a coefficient of variation
Whole = Annotated[int, Field(strict=True, ge=-(10**15), le=10**15), BeforeValidator(_whole)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**15), BeforeValidator(_whole)]
Day = Annotated[int, Field(strict=True, ge=0, le=limits.DAYS), BeforeValidator(_whole)]
EarlierDay = Annotated[Whole, Field(ge=-limits.DAYS, le=limits.DAYS)]  # it may lie before day 0
Days = Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), BeforeValidator(_whole)]
Named = Annotated[dict[Text, Value], AfterValidator(_FrozenDict)]

# The tags keep pydantic to one error; messages leave them out of the key.
ONE, MANY = "\0one", "\0many"
ONE_OR_MANY = Discriminator(lambda value: MANY if isinstance(value, list | tuple) else ONE)
Curve = Annotated[
    Annotated[Value, Tag(ONE)]
    | Annotated[tuple[tuple[Day, Value], ...], AfterValidator(_rising), Tag(MANY)],
    ONE_OR_MANY,
]
ByWeek = Annotated[
    Annotated[Count, Tag(ONE)] | Annotated[tuple[Count, ...], Field(min_length=1), Tag(MANY)],
    ONE_OR_MANY,
]


def by_week(values: ByWeek, weeks: int) -> np.ndarray:
    """The last value holds to the end."""
    given = np.atleast_1d(values).astype(float)
    return given[np.minimum(np.arange(weeks), len(given) - 1)]


def points(curve: Curve[float]) -> tuple[tuple[int, float], ...]:
    return curve if isinstance(curve, tuple) else ((0, curve),)


def interpolate(curve: Curve[float], days: np.ndarray) -> np.ndarray:
    """Straight lines between the points, level before the first and after the last."""
    known_days, values = zip(*points(curve), strict=True)
    return np.interp(days, known_days, values)


def dotted(key: Sequence[str | int]) -> str:
    """A key as it is written in TOML, with list entries counted from 1."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:
            bare = re.fullmatch(r"[A-Za-z0-9_-]+", part)
            text += "." + (part if bare else json.dumps(part, ensure_ascii=False))
    return text.removeprefix(".")
