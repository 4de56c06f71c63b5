"""Contact matrices: labelled, unlabelled or in long form."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm import limits
from abm.errors import InputError
from abm.formatting import with_noun
from abm.inputs.cells import Cells, require_within
from abm.inputs.numbers import is_number, numbers
from abm.inputs.opening import without_notes
from abm.inputs.spellings import fold
from abm.inputs.tables import Column, Form, Table

LONG_FORM = {
    "person": (
        "from",
        "row",
        "participant",
        "participant age",
        "part age",
        "age",
        "age from",
        "group",
    ),
    "contact": ("to", "column", "contact age", "cnt age", "age to", "with group", "contact group"),
    "contacts": ("value", "mean", "rate", "mean contacts"),
}


class Matrix(NamedTuple):
    labels: list[str]  # empty if it has none
    contacts: np.ndarray  # of a person in the row with people in the column


def square(path: Path, form: Form, cells: Cells) -> Matrix | None:
    """None if the cells, below any title, are not a square with or without labels."""
    require_within(path, cells.codes.shape[1], limits.COLUMNS, "columns")
    table = without_notes(Table(path, form, (), cells))
    width = int(np.flatnonzero(table.cells.codes[-1])[-1]) + 1
    grid = cells.words[table.cells.codes[-width - 1 :, :width]].tolist()
    if width < 2 or len(table) < width:
        return None
    above = grid.pop(0) if len(grid) > width else []
    top, side = grid[0], [row[0] for row in grid[1:]]
    top = top[1:] if top[-1] else top[:-1]  # R writes no cell for the corner
    if sorted(map(fold, top)) == sorted(map(fold, side)) and _are_labels(grid[0][0], side):
        order = [list(map(fold, top)).index(fold(label)) for label in side]
        return _checked(path, Matrix(side, _values(table, width - 1, 1)[:, order]))
    if len(table) > width + 1 and table.cells.codes[-width - 2, width - 1] and all(above):
        return None
    if not all(map(is_number, side)):
        return None
    labels = above if all(above) else []
    return _checked(path, Matrix([] if _are_places(labels) else labels, _values(table, width, 0)))


def long_form(table: Table, given: Mapping[str, Column]) -> Matrix:
    found = {key: table.named(key, given[key], names) for key, names in LONG_FORM.items()}
    pairs = table.width == 3 and table.mostly(0, is_number) == table.mostly(1, is_number)
    if None in found.values() and (not pairs or any(given.values())):
        raise InputError(
            f"{table.path}: is not a square matrix with the same labels on both sides, and no"
            " totals. Correct it or, for a row for each pair, set `person`, `contact` and"
            " `contacts` to its columns."
        )
    person, contact, value = (0, 1, 2) if None in found.values() else map(int, found.values())  # type: ignore[arg-type]
    ends = table.texts(person), table.texts(contact)
    place = {label: i for i, label in enumerate(dict.fromkeys(ends[0] + ends[1]))}
    rows, columns = (np.array([place[label] for label in end]) for end in ends)
    message = "is a second value for its pair. Pick one setting or country with `where`"
    table.require_distinct(rows * len(place) + columns, value, message)
    if len(table) < len(place) ** 2:
        raise InputError(
            f"{table.path}: has {with_noun(len(table), 'pairs')} where {len(place):,} groups make"
            f" {len(place) ** 2:,}. Give every pair, with 0 for no contacts."
        )
    contacts = np.empty((len(place), len(place)))
    contacts[rows, columns] = _column(table, value)
    return Matrix(list(place), contacts)


def _are_labels(corner: str, side: list[str]) -> bool:
    """A symmetric matrix of numbers also has its first row in its first column."""
    return not (is_number(corner) and all(map(is_number, side)))


def _are_places(labels: list[str]) -> bool:
    """What pandas and R write in place of labels."""
    digits = [label.lstrip("VX") for label in labels]
    return any(digits == [str(first + i) for i in range(len(labels))] for first in (0, 1))


def _values(table: Table, size: int, first: int) -> np.ndarray:
    body = table.rows(slice(-size, None))
    for column in range(first + size, table.width):
        body.require(body.cells.codes[:, column] == 0, column, "lies beyond the matrix. Remove it")
    return np.column_stack([_column(body, first + i) for i in range(size)])


def _column(table: Table, column: int) -> np.ndarray:
    values = numbers(table, column, "small")
    table.require((values >= 0) & (values <= 1000), column, "is out of range. Give 0 to 1,000")
    return values


def _checked(path: Path, matrix: Matrix) -> Matrix:
    if len(set(map(fold, matrix.labels))) < len(matrix.labels):
        raise InputError(f"{path}: has a label twice. Give each row its own.")
    if (
        matrix.labels
        and all(map(is_number, matrix.labels))
        and not all(map(str.isdigit, matrix.labels))
    ):
        raise InputError(f"{path}: has one more row than columns. Give a square matrix.")
    return matrix._replace(labels=[]) if _are_places(matrix.labels) else matrix
