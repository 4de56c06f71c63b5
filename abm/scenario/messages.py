"""Pydantic's findings, as one message that names the key, the cause and the remedy."""

import datetime
import reprlib
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import ValidationError

from abm.errors import suggest
from abm.fields import MANY, ONE, Fault, Section
from abm.scenario.overrides import is_a_day
from abm.scenario.study import Study

_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "date_type": "a date without quotes, such as 2021-01-01; in Python, a datetime.date",
    "tuple_type": "a list in [brackets]",
    "dict_type": "a table in {braces}",
    "model_type": "a table in {braces}",
}
_TABLES: dict[tuple, list[str]] = {(): ["population"], ("supply",): ["table"]}  # read before
_BOUNDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


def explain(
    error: ValidationError, root: type[Section] = Study
) -> tuple[tuple[str | int, ...], str]:
    """The first fault's key, and what to say of it."""
    # A misspelt key also leaves the right one missing; the misspelling is the cause.
    found: Any = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    key = tuple(part for part in found["loc"] if part not in (ONE, MANY, "[key]"))
    kind, context, value = found["type"], found.get("ctx", {}), reprlib.repr(found["input"])
    if isinstance(found["input"], datetime.date | datetime.time):
        value = found["input"].isoformat()
    if kind == "value_error":
        cause = context["error"]
        return key + (cause.key if isinstance(cause, Fault) else ()), str(cause)
    if kind == "extra_forbidden":
        if key[0] == "groups" and key[-1] == "ages":
            return key, 'needs a table of people by age. Add population = { file = "ages.csv" }.'
        known = _keys_at(root, key[:-1]) + _TABLES.get(key[:-1], []) * (root is Study)
        return key, f"is not a known key. {suggest(key[-1], known)}"
    if kind == "missing":
        return key, "is missing. Add it."
    if key == ("format",):
        return key, f"this version reads format 1, not {value}. Upgrade twodose-abm."
    if kind == "literal_error":
        return key, f"{value} is not a choice. Use {context['expected']}."
    if kind == "too_short":
        return key, "is empty. Give at least one entry."
    if kind == "too_long":
        return key, f"has too many entries. Give at most {context['max_length']}."
    if isinstance(found["input"], float) and found["input"] != found["input"]:
        return key, "nan is not a number. Give a finite number."
    for bound, words in _BOUNDS.items():
        if bound in context:
            limit = context[bound]
            hint = " (25% is written 0.25)" if bound == "le" and limit == 1 else ""
            shown = f"{limit:,g}" if isinstance(limit, float) else limit
            return key, f"{value} is out of range. Give {words} {shown}{hint}."
    if kind in _EXPECTED:
        date = ", or a date such as 2021-04-01" * (kind == "int_type" and is_a_day(key))
        return key, f"{value} is the wrong kind of value. Give {_EXPECTED[kind]}{date}."
    return key, f"{value} cannot be used. {found['msg']}."


def _sections(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and not get_args(annotation):
        if issubclass(annotation, Section):
            yield annotation
    else:
        for argument in get_args(annotation):
            yield from _sections(argument)


def _keys_at(section: type[Section], key: Sequence[str | int]) -> list[str]:
    parts = iter(key)
    for part in parts:
        if isinstance(part, str):
            annotation = section.model_fields[part].annotation
            section = next(_sections(annotation))
            if "dict[" in str(annotation).split("BeforeValidator")[0]:
                next(parts)  # the user's own name for the entry
    return list(section.model_fields)
