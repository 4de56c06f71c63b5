"""The rows that a user asks for, under the names that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from abm.errors import InputError, suggest, warn
from abm.inputs.spellings import fold, skeleton
from abm.inputs.tables import Table

EMPTY = "(empty)"  # how a filter holds and shows ""
_MOST_NAMES = 10_000  # that are searched for other spellings


class Filter(NamedTuple):
    values: Sequence[str]
    excludes: bool

    def said_of(self, column: str) -> str:
        return f"{'not' if self.excludes else 'only'} {column} {', '.join(self.values)}"


def renamed(table: Table, names: Mapping[str, str]) -> Table:
    """In whichever columns they stand."""
    is_old = np.array([word in names for word in table.cells.words])
    columns = np.flatnonzero(is_old[table.cells.codes].any(axis=0)).tolist()
    present = {word for i in columns for word in table.distinct(i)[0]}
    for name in sorted(names.keys() - present):
        remedy = suggest(name, table.cells.words[1:1000])
        raise InputError(f"{table.path}: no row has {name!r}, which `rename` names. {remedy}")
    for column in columns:
        table = table.rewritten(column, lambda word: names.get(word, word))
    return table


def selected(table: Table, filters: Mapping[str, Filter]) -> Table:
    """The rows that pass every filter."""
    keep, passed = np.ones(len(table), dtype=bool), list[str]()
    for name, own in filters.items():
        column = replace(table, used={}).named("where", name) or 0
        table.rows(keep).require_values(column)
        words, rows = table.distinct(column)
        _query_blocks(table, column, own)
        passes = (_among(table, name, words, own) != own.excludes)[rows]
        if not (keep & passes).any():
            left = ", ".join(map(repr, table.rows(keep).distinct(column)[0][:10]))
            raise InputError(
                f"{table.path}: no row meets all of `where`."
                f" {'With ' + ' and '.join(passed) if passed else 'In all rows'}, column {name!r}"
                f" has only {left}. Change the filter on {name!r}."
            )
        keep &= passes
        passed.append(own.said_of(name))
    return table.rows(keep)


def _query_blocks(table: Table, column: int, own: Filter) -> None:
    """A label may stand only in the first row of its block, as in a pivot table."""
    codes = table.cells.codes[np.diff(table.cells.lines, prepend=0) > 0, column]
    labels = codes[codes > 0]
    is_sparse = codes[0] and 2 * len(labels) <= len(codes) and EMPTY not in own.values
    if is_sparse and len(np.unique(labels)) == len(labels):
        warn(
            f"{table.path}: column {table.title(column)} is empty below each label, and `where`"
            " does not count those rows as that label's. If they are, fill it in."
        )


def _among(table: Table, name: str, words: list[str], own: Filter) -> np.ndarray:
    folded, wanted = list(map(_folded, words)), set(map(_folded, own.values))
    for value in own.values:
        if _folded(value) not in folded:
            remedy = suggest(value, sorted(words[:1000]))
            raise InputError(f"{table.path}: no row has {value!r} in column {name!r}. {remedy}")
    found = np.array([word in wanted for word in folded])
    values = {skeleton(value): value for value in own.values if skeleton(value)}
    for word, is_found in zip(words[:_MOST_NAMES], found, strict=False):
        if not is_found and skeleton(word) in values:
            warn(
                f"{table.path}: column {name!r} has {word!r} as well as {values[skeleton(word)]!r}."
                " If they are one, give both in `where`."
            )
    return found


def _folded(word: str) -> str:
    """pandas writes the year 2021 as 2021.0."""
    return fold(word).removesuffix(".0") if word else EMPTY
