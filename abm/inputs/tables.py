"""The table that every file becomes. Each of its cells can be traced to its line."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.errors import InputError, suggest, warn
from abm.formatting import with_noun
from abm.inputs.cells import FORMULA, Cells, coded
from abm.inputs.headers import is_value
from abm.inputs.spellings import fold

# As a user names it: by its header, by its place from 1, as several to add up, or not at all
Column = str | int | tuple[str | int, ...] | None
_NO_VALUE = (
    "is a formula with no stored value. Open the workbook in a spreadsheet program and save it,"
    " which works out its formulas"
)


class Form(NamedTuple):
    """What settles how a file is read, where the file itself leaves that open."""

    member: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header_line: int | None = None
    decimal: str | None = None
    day_first: bool | None = None
    total_rows: str | None = None
    week_ending: bool | None = None
    missing: int | None = None
    unit: int | None = None


@dataclass(frozen=True)
class Table:
    path: Path
    form: Form
    header: tuple[str, ...]  # empty if it has none
    cells: Cells
    used: dict[str, int] = field(default_factory=dict)  # the column of each key that was found
    above: str = ""  # any title
    across: int | None = None  # the column that a wide table's headers went to; its counts follow
    notes: tuple[str, ...] = ()  # on what was done to it

    def __len__(self) -> int:
        return len(self.cells.lines)

    @property
    def width(self) -> int:
        return self.cells.codes.shape[1]

    def title(self, column: int) -> str:
        return repr(self.header[column]) if self.header and self.header[column] else str(column + 1)

    def distinct(self, column: int) -> tuple[list[str], np.ndarray]:
        """The column's different texts, and which of them each row holds."""
        codes = self.cells.codes[:, column]
        present = np.bincount(codes, minlength=len(self.cells.words)) > 0
        return self.cells.words[present].tolist(), (present.cumsum(dtype=np.int32) - 1)[codes]

    def texts(self, column: int) -> list[str]:
        self.require(self.cells.codes[:, column] > 0, column, "is empty. Fill it in")
        self.require_values(column)
        return self.cells.words[self.cells.codes[:, column]].tolist()

    def rows(self, keep: np.ndarray | slice) -> "Table":
        cells = self.cells._replace(codes=self.cells.codes[keep], lines=self.cells.lines[keep])
        return replace(self, cells=cells)

    def require(self, holds: np.ndarray, column: int, message: str) -> None:
        """Refuse the first row for which this does not hold."""
        if not holds.all():
            row = int(np.argmin(holds))
            cell = self.cells.words[self.cells.codes[row, column]]
            said = _NO_VALUE if cell == FORMULA else f"{cell[:40]!r} {message}"
            raise InputError(f"{self.place(row, column)}: {said}.")

    def require_distinct(self, keys: np.ndarray, column: int, message: str) -> None:
        """Refuse the first row whose key an earlier row has."""
        first = np.unique(keys, return_index=True)[1]
        self.require(np.isin(np.arange(len(self)), first), column, message)

    def require_values(self, column: int) -> None:
        """Refuse a formula that has none."""
        if not self.cells.delimiter:
            self.require(self.cells.words[self.cells.codes[:, column]] != FORMULA, column, "")

    def place(self, row: int, column: int) -> str:
        title = self.title(column)
        if self.across is not None and column - self.across in (0, 1):
            title = repr(self.cells.words[self.cells.codes[row, self.across]])
        return f"{self.path}, line {self.cells.lines[row]}, column {title}"

    def named(self, key: str, given: Column, names: Collection[str] = ()) -> int | None:
        """The column that the user gave for this key, or else the one with a usual name."""
        if isinstance(given, tuple):
            return self.used[key]
        if isinstance(given, int):
            if given > self.width:
                columns = with_noun(self.width, "columns")
                raise InputError(f"{self.path}: has only {columns}. Lower `{key}`.")
            found = [given - 1]
        else:
            wanted = {fold(given)} if given else set(map(fold, (key, *names)))
            found = [i for i, title in enumerate(self.header) if fold(title) in wanted]
            if given is None:
                found = [i for i in found if i not in self.used.values()]
        if given and not found:
            remedy = (
                suggest(given, self.header) if self.header else "It has no header: give a number."
            )
            raise InputError(f"{self.path}: has no column {given!r}. {remedy}")
        return self._only(key, found) if found else None

    def usual(self, names: Collection[str]) -> int | None:
        """The column with one of these names, if there is just one."""
        found = [i for i, title in enumerate(self.header) if fold(title) in names]
        return found[0] if len(found) == 1 else None

    def unasked(self, names: Collection[str]) -> int | None:
        """A column of labels with a usual name, if it is filled in."""
        if (column := self.usual(names)) is None:
            return None
        if (filled := self.cells.codes[:, column] > 0).any() and not filled.all():
            warn(
                f"{self.path}, line {self.cells.lines[np.argmin(filled)]}: column"
                f" {self.title(column)} is empty, so all rows add up over it. Fill it in, or"
                " choose rows with `where`."
            )
        return column if filled.all() else None

    def find(
        self, key: str, given: Column, names: Collection[str], fits: Callable[[str], bool]
    ) -> int:
        """As `named`, or else the only other column in which most cells fit."""
        if (column := self.named(key, given, names)) is not None:
            return column
        found = [
            i for i in range(self.width) if i not in self.used.values() and self.mostly(i, fits)
        ]
        if not found:
            raise InputError(f"{self.path}: no column looks like `{key}`. Set that key to one.")
        column = self._only(key, found)
        warn(
            f"{self.path}: `{key}` is read from column {self.title(column)}, the only one that"
            " fits. Set that key to confirm it."
        )
        return column

    def mostly(self, column: int, fits: Callable[[str], bool]) -> bool:
        codes = self.cells.codes[:, column]
        words = self.cells.words[codes[codes > 0][:200]]
        return 2 * sum(map(fits, words)) >= max(len(words), 1)

    def rewritten(self, column: int, rewrite: Callable[[str], str]) -> "Table":
        """With each text of this column put through a function."""
        words, rows = self.distinct(column)
        if (new := list(map(rewrite, words))) == words:
            return self
        (every, places), codes = coded(self.cells.words, new), self.cells.codes.copy()
        codes[:, column] = places[rows]
        return replace(self, cells=self.cells._replace(words=every, codes=codes))

    def alike(self, columns: Sequence[int], start: np.ndarray | None = None) -> np.ndarray:
        """[row] a number from 0, which rows share if they are the same in these columns."""
        found = np.zeros(len(self), int) if start is None else start
        for column in columns:
            words, rows = self.distinct(column)
            found = numbered(found * len(words) + rows)
        return found

    def reading(self, *found: str) -> str:
        """What was taken from it, in a line."""
        rows = with_noun(len(self), "rows" if self.across is None else "cells")
        columns = [f"{key} from column {self.title(i)}" for key, i in self.used.items()]
        if self.across is not None:
            own = self.across, self.across + 1
            columns = [f"a column for each {self.header[self.across]}"] + [
                said for said, i in zip(columns, self.used.values(), strict=True) if i not in own
            ]
        return "; ".join([f"{self.path.name}: {', '.join([rows, *found])}", *columns, *self.notes])

    def added_up(self, alike: np.ndarray) -> list[int]:
        """The unused columns that tell apart rows which are `alike`, and so add up."""
        alike = numbered(alike)
        some = np.empty(alike.max() + 1, int)
        some[alike] = np.arange(len(self))
        differs = (self.cells.codes != self.cells.codes[some[alike]]).any(axis=0)
        columns = [i for i in range(self.width) if differs[i] and i not in self.used.values()]
        # Other counts, such as vials, differ too, but are no labels.
        labels = [i for i in columns if not self.mostly(i, is_value)][:8]
        alike = self.alike(labels, alike)
        for column in [i for i in columns if i not in labels][: 8 - len(labels)]:
            if (finer := self.alike([column], alike)).max() > alike.max():
                labels, alike = [*labels, column], finer
        return sorted(labels)

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))

    def _only(self, key: str, columns: list[int]) -> int:
        if len(columns) > 1:
            raise InputError(
                f"{self.path}: columns {', '.join(map(self.title, columns[:8]))} could each be"
                f" `{key}`. Set that key to the name or number of one."
            )
        self.used[key] = columns[0]
        return columns[0]


def numbered(values: np.ndarray) -> np.ndarray:
    """Each whole number's rank among the different ones."""
    values = values - values.min()
    if values.max() > 4 * len(values) + 1000:
        return np.unique(values, return_inverse=True)[1]
    return ((np.bincount(values) > 0).cumsum() - 1)[values]
