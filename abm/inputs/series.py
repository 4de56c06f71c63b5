"""Counts over time, such as doses or deaths, from rows in any order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.errors import InputError, warn
from abm.inputs.dates import Times, ends
from abm.inputs.periods import DAY, WEEK
from abm.inputs.tables import Table

Labels = tuple[str, ...]
Parts = tuple[list[Labels], np.ndarray]


class Series(NamedTuple):
    days: np.ndarray  # rising, as in `Times`
    counts: np.ndarray  # net of corrections, so some may be negative
    dated: bool
    whole_periods: bool  # whether a running total is as of the end of its week or month
    cumulative: bool
    span: int  # the days that a row counts, or MONTH

    def has_gaps(self) -> bool:
        steps = self.days[1:] - ends(self.days[:-1], self.span)
        return not self.cumulative and len(set(steps)) > 1

    def first_days(self) -> int:
        """How many its first row counts."""
        return int(ends(self.days[0], self.span) - self.days[0])

    def spread(self) -> tuple[int, np.ndarray]:
        """The first day, and a count for each day from then on.

        A week's count is spread over its days, and a running total's rise over those it took.
        """
        stops = ends(self.days, DAY if self.cumulative and not self.whole_periods else self.span)
        starts = np.r_[stops[0] - self.first_days(), stops[:-1]] if self.cumulative else self.days
        totals = self.counts.cumsum()
        knots = np.column_stack([starts, stops]).ravel()
        levels = np.column_stack([totals - self.counts, totals]).ravel()
        return int(starts[0]), np.diff(
            np.interp(np.arange(starts[0], stops[-1] + 1), knots, levels)
        )


def span_of(times: Times) -> int:
    """Rows that are whole weeks apart count weeks."""
    steps = np.diff(np.unique(times.days))
    return WEEK if times.length == DAY and len(steps) and not (steps % 7).any() else times.length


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
    table: Table, times: Times, column: int, values: np.ndarray, cumulative: bool, parts: Parts
) -> dict[Labels, Series]:
    if np.isnan(values).all():
        raise InputError(f"{table.path}: column {table.title(column)} is empty. Choose another.")
    names, owner = parts
    known = np.flatnonzero(~np.isnan(values))  # the next total takes in what a gap leaves out
    order = known[np.lexsort((times.days[known], owner[known]))]
    found, span = {}, span_of(times._replace(days=times.days[known]) if cumulative else times)
    for rows in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
        days, first = np.unique(times.days[rows], return_index=True)
        counts = np.add.reduceat(values[rows], first)
        if cumulative:
            _require_parallel(table.rows(rows), column, first)
            counts = np.diff(counts, prepend=0)
            if falls := table.cells.lines[rows[first]][counts < 0].tolist():
                warn(
                    f"{table.path}, line {falls[0]}: the running total falls."
                    " That counts as a correction."
                )
        found[names[owner[rows[0]]]] = Series(
            days, counts, times.dated, times.length > DAY, cumulative, span
        )
    return found


def _require_parallel(table: Table, column: int, first: np.ndarray) -> None:
    """Running totals add up only if the same series, such as provinces, are there at every time."""
    if len(first) == len(table):
        return
    sizes = np.diff(first, append=len(table))
    time = np.repeat(np.arange(len(first)), sizes)
    labels = [
        i
        for i in range(table.width)
        if i not in table.used.values() and len(table.distinct(i)[0]) <= sizes[0]
    ]
    if sizes.min() < sizes.max() or table.alike(labels, time).max() + 1 < len(table):
        message = "is a second running total for its date. Pick one series with `where`"
        table.require_distinct(time, column, message)
