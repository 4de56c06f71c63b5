"""Rows that add up other rows, and would count everything twice."""

import re
from collections.abc import Collection

import numpy as np

from abm.inputs.numbers import Kind, is_number, numbers
from abm.inputs.tables import Table

_WORD = re.compile(
    r"((grand |sub-?)?total[e]?|totaal|sum|summe|gesamt|insgesamt|ensemble|overall|all( ages)?)"
    r"( \d{4})?:?",
    re.IGNORECASE,
)


def without_totals(
    table: Table, column: int, kind: Kind, not_labels: Collection[int] = ()
) -> Table:
    """A total of this column is known by its name, or by being the sum of all the rest."""
    if table.form.total_rows == "keep":
        return table
    others = [i for i in range(table.width) if i != column]
    for label in others:
        words, rows = table.distinct(label)
        table = _settled(table, label, np.array([bool(_WORD.fullmatch(w)) for w in words])[rows])
    values = np.nan_to_num(numbers(table, column, kind, gaps=True))
    for label in others:
        words, rows = table.distinct(label)
        if len(words) > 2 and not (label in not_labels or table.mostly(label, is_number)):
            sums, counts = np.bincount(rows, values), np.bincount(rows)
            # One row among three or four is too often the sum of the others by chance.
            half = (2 * sums == sums.sum()) & (sums > 0) & ((counts > 1) | (len(words) > 4))
            if half.sum() == 1:
                return _settled(table, label, half[rows])
    return table


def _settled(table: Table, label: int, totals: np.ndarray) -> Table:
    if totals.all() or not totals.any():
        return table
    if table.form.total_rows is None:
        remedy = 'Set total_rows = "skip" to leave such rows out, or "keep" if they are data'
        table.require(~totals, label, f"looks like a total of other rows. {remedy}")
    return table.rows(~totals)
