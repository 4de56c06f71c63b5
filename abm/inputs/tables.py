"""The one reader of tables. Every cell can be traced to its line."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm import limits
from abm.errors import InputError, suggest, warn
from abm.inputs.cells import Cells, from_text, from_workbook
from abm.inputs.files import ZIP, read_bytes
from abm.inputs.headers import find_header, fold, is_value
from abm.inputs.text import decode

# As a user names it: by its header, by its place from 1, as several to add up, or not at all
Column = str | int | tuple[str | int, ...] | None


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


@dataclass(frozen=True)
class Table:
    path: Path
    form: Form
    header: tuple[str, ...]  # empty if it has none
    cells: Cells
    used: dict[str, int] = field(default_factory=dict)  # the column of each key that was found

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
        return self.cells.words[self.cells.codes[:, column]].tolist()

    def rows(self, keep: np.ndarray | slice) -> "Table":
        cells = self.cells._replace(codes=self.cells.codes[keep], lines=self.cells.lines[keep])
        return replace(self, cells=cells)

    def require(self, holds: np.ndarray, column: int, message: str) -> None:
        """Refuse the first row for which this does not hold."""
        if not holds.all():
            row = int(np.argmin(holds))
            cell = self.cells.words[self.cells.codes[row, column]]
            if not (cell or self.cells.delimiter):
                message += (
                    ". In a workbook, unmerge cells, and save it with its formulas worked out"
                )
            raise InputError(
                f"{self.path}, line {self.cells.lines[row]}, column {self.title(column)}:"
                f" {cell[:40]!r} {message}."
            )

    def named(self, key: str, given: Column, names: Collection[str] = ()) -> int | None:
        """The column that the user gave for this key, or else the one with a usual name."""
        if isinstance(given, tuple):
            return self.used[key]
        if isinstance(given, int):
            if given > self.width:
                raise InputError(f"{self.path}: has only {self.width} columns. Lower `{key}`.")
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

    def unasked(self, names: Collection[str]) -> int | None:
        """A column of labels with a usual name, if there is just one and it is filled in."""
        found = [i for i, title in enumerate(self.header) if fold(title) in names]
        if len(found) != 1:
            return None
        if (filled := self.cells.codes[:, found[0]] > 0).any() and not filled.all():
            warn(
                f"{self.path}, line {self.cells.lines[np.argmin(filled)]}: column"
                f" {self.title(found[0])} is empty, so all rows add up over it. Fill it in, or"
                " choose rows with `where`."
            )
        return found[0] if filled.all() else None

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

    def where(self, filters: Mapping[str, Sequence[str]]) -> "Table":
        """The rows that hold one of the given values in each of the given columns."""
        keep = np.ones(len(self), dtype=bool)
        for name, values in filters.items():
            words, rows = self.distinct(replace(self, used={}).named("where", name) or 0)
            folded = list(map(fold, words))
            for value in values:
                if fold(value) not in folded:
                    remedy = suggest(value, sorted(words[:1000]))
                    raise InputError(
                        f"{self.path}: no row has {value!r} in column {name!r}. {remedy}"
                    )
            wanted = set(map(fold, values))
            keep &= np.array([word in wanted for word in folded])[rows]
        if not keep.any():
            raise InputError(f"{self.path}: no row meets all of `where`. Loosen it.")
        return self.rows(keep)

    def reading(self) -> str:
        """What was taken from it, in a line."""
        columns = "".join(f"; {key} from column {self.title(i)}" for key, i in self.used.items())
        return f"{self.path.name}: {len(self):,} rows{columns}"

    def added_up(self, alike: np.ndarray) -> str:
        """In words, the unused columns that tell apart rows which are `alike`, and so add up."""
        _, first, row = np.unique(alike, return_index=True, return_inverse=True)
        differs = (self.cells.codes != self.cells.codes[first[row]]).any(axis=0)
        columns = [
            self.title(i) for i in range(self.width) if differs[i] and i not in self.used.values()
        ]
        return f"; added up over {', '.join(columns[:8])}" if columns else ""

    def _only(self, key: str, columns: list[int]) -> int:
        if len(columns) > 1:
            raise InputError(
                f"{self.path}: columns {', '.join(map(self.title, columns[:8]))} could each be"
                f" `{key}`. Set that key to the name or number of one."
            )
        self.used[key] = columns[0]
        return columns[0]


def read_cells(path: Path, form: Form, data: bytes | None = None) -> Cells:
    data = read_bytes(path, limits.FILE_BYTES, form.member) if data is None else data
    if data.startswith(ZIP):
        return from_workbook(path, data, form.sheet)
    return from_text(path, decode(path, data, form.encoding), form.delimiter)


def as_table(path: Path, form: Form, cells: Cells, names: Collection[Column]) -> Table:
    """`names` are the columns that are looked for, which tell the header from a title."""
    sought = [name for name in names if isinstance(name, str)]
    row, start = find_header(path, cells, sought, form.header_line)
    header = () if row is None else tuple(cells.words[cells.codes[row]])
    table = without_notes(Table(path, form, header, cells).rows(slice(start, None)))
    if not len(table):
        raise InputError(f"{path}: has no data. Give at least one row below the header.")
    # A title may have been wider than the table.
    codes = table.cells.codes
    named = np.array(list(map(bool, header)) if header else codes.any(axis=0))
    if not named[last := int(np.flatnonzero(named | codes.any(axis=0))[-1])]:
        remedy = "Name that column, or put cells that hold the delimiter in quotes"
        table.require(codes[:, last] == 0, last, f"lies beyond the header. {remedy}")
    return Table(path, form, header[: last + 1], table.cells._replace(codes=codes[:, : last + 1]))


def without_notes(table: Table) -> Table:
    """Without lines at the end such as "Source: the ministry"."""
    end, cells = len(table), table.cells
    while end > max(len(table) - 20, 1):
        first, *rest = cells.words[cells.codes[end - 1]]
        if any(rest) or not rest or " " not in first or is_value(first):
            break
        end -= 1
    if end < len(table):
        warn(f"{table.path}: from line {cells.lines[end]} on is taken for a note, and left out.")
    return table.rows(slice(end))
