"""From a file to its cells, and from those to a table without its title and notes."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from abm import limits
from abm.errors import InputError, warn
from abm.inputs.cells import Cells, from_text, require_within
from abm.inputs.files import ZIP, read_bytes
from abm.inputs.headers import find_header, is_value
from abm.inputs.tables import Column, Form, Table
from abm.inputs.text import decode
from abm.inputs.workbooks import from_workbook


def read_cells(path: Path, form: Form, data: bytes | None = None) -> Cells:
    data = read_bytes(path, limits.FILE_BYTES, form.member) if data is None else data
    if data.startswith(ZIP):
        return from_workbook(path, data, form.sheet)
    return from_text(path, decode(path, data, form.encoding), form.delimiter)


def as_table(path: Path, form: Form, cells: Cells, names: Collection[Column]) -> Table:
    """`names` are the columns that are looked for, which tell the header from a title."""
    require_within(path, cells.codes.shape[1], limits.COLUMNS, "columns")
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
    kept = table.cells._replace(codes=codes[:, : last + 1])
    return Table(path, form, header[: last + 1], kept, above=text_above(cells, row or 0))


def text_above(cells: Cells, row: int) -> str:
    return "\n".join(filter(None, cells.words[cells.codes[:row]].ravel()))[:10_000]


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
