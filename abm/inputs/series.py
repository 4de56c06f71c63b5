"""Counts over time, such as doses or deaths, from rows in any order."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.errors import InputError, warn
from abm.inputs.dates import Times
from abm.inputs.numbers import numbers
from abm.inputs.tables import Table

Labels = tuple[str, ...]
Parts = tuple[list[Labels], np.ndarray]


class Series(NamedTuple):
    days: np.ndarray  # rising, as in `Times`
    counts: np.ndarray  # net of corrections, so some may be negative
    dated: bool
    weekly: bool
    cumulative: bool
    span: int  # the days that a row counts

    def has_gaps(self) -> bool:
        return not self.cumulative and len(set(np.diff(self.days))) > 1

    def spread(self) -> tuple[int, np.ndarray]:
        """The first day, and a count for each day from then on.

        A week's count is spread over its days, and a running total's rise over those it took.
        """
        span = self.span
        ends = self.days + (1 if self.cumulative and not self.weekly else span)
        starts = np.r_[ends[0] - span, ends[:-1]] if self.cumulative else self.days
        totals = self.counts.cumsum()
        knots = np.column_stack([starts, ends]).ravel()
        levels = np.column_stack([totals - self.counts, totals]).ravel()
        return int(starts[0]), np.diff(np.interp(np.arange(starts[0], ends[-1] + 1), knots, levels))


def span_of(times: Times) -> int:
    """Rows that are whole weeks apart count weeks."""
    steps = np.diff(np.unique(times.days))
    return 7 if times.weekly or (len(steps) and not (steps % 7).any()) else 1


def side_by_side(columns: Sequence[Sequence[Series]]) -> tuple[int, np.ndarray]:
    """The first day, and [day, column] the sum of each column's series."""
    spread = [[own.spread() for own in column] for column in columns]
    first = min(start for column in spread for start, _ in column)
    end = max(start + len(daily) for column in spread for start, daily in column)
    found = np.zeros((end - first, len(columns)))
    for place, column in enumerate(spread):
        for start, daily in column:
            found[start - first :][: len(daily), place] += daily
    return first, found


def corrected(totals: np.ndarray) -> np.ndarray:
    """Running totals that never fall: a correction comes off the latest counts before it."""
    return np.minimum.accumulate(totals[::-1])[::-1].clip(min=0)


def parts_of(table: Table, columns: Sequence[int | None]) -> Parts:
    """The combinations of labels in these columns, and each row's. No column gives ""."""
    names: list[Labels] = [()]
    owner = np.zeros(len(table), int)
    for column in columns:
        if column is None:
            names = [(*name, "") for name in names]
            continue
        table.texts(column)
        words, rows = table.distinct(column)
        present, owner = np.unique(owner * len(words) + rows, return_inverse=True)
        names = [(*names[i // len(words)], words[i % len(words)]) for i in present.tolist()]
    return names, owner


def series(
    table: Table, times: Times, column: int, cumulative: bool | None, parts: Parts
) -> dict[Labels, Series]:
    values = numbers(table, column, "whole", gaps=bool(cumulative))
    if np.isnan(values).all():
        raise InputError(f"{table.path}: column {table.title(column)} is empty. Choose another.")
    names, owner = parts
    known = np.flatnonzero(~np.isnan(values))  # the next total takes in what a gap leaves out
    order = known[np.lexsort((times.days[known], owner[known]))]
    found, span = {}, span_of(times._replace(days=times.days[known]))
    for rows in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
        days, first = np.unique(times.days[rows], return_index=True)
        counts = np.add.reduceat(values[rows], first)
        if cumulative:
            message = "is a second running total for its date. Pick one series with `where`"
            table.rows(rows).require(np.isin(np.arange(len(rows)), first), column, message)
            counts = np.diff(counts, prepend=0)
            if falls := table.cells.lines[rows][counts < 0].tolist():
                warn(
                    f"{table.path}, line {falls[0]}: the running total falls."
                    " That counts as a correction."
                )
        elif cumulative is None and _looks_cumulative(table.title(column), counts):
            warn(
                f"{table.path}: column {table.title(column)} looks like running totals, but is"
                " read as new counts. Set cumulative = true, or false to confirm it."
            )
        found[names[owner[rows[0]]]] = Series(
            days, counts, times.dated, times.weekly, bool(cumulative), span
        )
    return found


def _looks_cumulative(title: str, counts: np.ndarray) -> bool:
    rises, falls = ((sign * np.diff(counts) > 0).sum() for sign in (1, -1))
    least = 1 if re.search("[ck]umul|running|total|gesamt", title, re.IGNORECASE) else 7
    return bool(rises >= max(least, 0.3 * len(counts), 10 * falls))
