"""Delimited tables, with every cell traceable to its line."""

import csv
import datetime
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from abm.errors import InputError, suggest
from abm.inputs.text import read_text


def _fold(text: str) -> str:
    return " ".join(text.split()).casefold()


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    rows: list[tuple[int, list[str]]]  # line number, cells

    def column(self, name: str) -> list[tuple[int, str]]:
        matches = [i for i, title in enumerate(self.header) if _fold(title) == _fold(name)]
        if not matches:
            raise InputError(f"{self.path}: has no column {name!r}. {suggest(name, self.header)}")
        if len(matches) > 1:
            raise InputError(f"{self.path}: has more than one column {name!r}. Rename one.")
        return [(line, cells[matches[0]].strip()) for line, cells in self.rows]

    def where(self, filters: Mapping[str, Sequence[str]]) -> "Table":
        """The rows that hold one of the given values in each of the given columns."""
        keep = [True] * len(self.rows)
        for name, values in filters.items():
            cells = [_fold(cell) for _, cell in self.column(name)]
            wanted = {_fold(value) for value in values}
            for value in sorted(wanted.difference(cells)):
                remedy = suggest(value, sorted(set(cells)))
                raise InputError(f"{self.path}: no row has {value!r} in column {name!r}. {remedy}")
            keep = [kept and cell in wanted for kept, cell in zip(keep, cells, strict=True)]
        if not any(keep):
            raise InputError(f"{self.path}: no row meets all of `where`. Loosen it.")
        return replace(self, rows=[row for row, kept in zip(self.rows, keep, strict=True) if kept])

    def dates(self, name: str) -> list[datetime.date]:
        dates = []
        for line, cell in self.column(name):
            try:
                dates.append(datetime.datetime.fromisoformat(cell).date())
            except ValueError:
                raise self.fault(line, name, cell, "a date. Write it as 2021-01-31") from None
        return dates

    def counts(self, name: str) -> list[int | None]:
        """Whole numbers; None for an empty cell."""
        counts: list[int | None] = []
        for line, cell in self.column(name):
            # Three zeros after a point may be thousands, so 1.0 is read and 1.000 is not.
            match = re.fullmatch(r"([+-]?[0-9]{1,15})(\.0{1,2})?", cell)
            if cell and not match:
                raise self.fault(line, name, cell, "a whole number. Write it in plain digits")
            counts.append(int(match[1]) if match else None)
        return counts

    def fault(self, line: int, column: str, cell: str, expected: str) -> InputError:
        return InputError(
            f"{self.path}, line {line}, column {column!r}: {cell[:40]!r} is not {expected}."
        )


def read_table(path: Path) -> Table:
    """A table with a header row, separated by tabs, semicolons or commas."""
    text = read_text(path)
    delimiter = max("\t;,", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    try:
        rows = [(reader.line_num, cells) for cells in reader if "".join(cells).strip()]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None
    if len(rows) < 2:
        raise InputError(f"{path}: has no data. Give a header row and at least one row below it.")
    (_, header), *rows = rows
    for line, cells in rows:
        if len(cells) < len(header) or "".join(cells[len(header) :]).strip():
            raise InputError(
                f"{path}, line {line}: has {len(cells)} cells where the header has {len(header)}."
                " Put the header first, and give every row a cell for each column."
            )
    return Table(path, header, rows)
