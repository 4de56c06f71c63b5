"""Where a table's header is, if it has one, and where its data start."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from abm.errors import InputError
from abm.inputs.cells import Cells
from abm.inputs.spellings import fold

_SEARCHED = 100  # rows
_VALUE = re.compile(r"[-+\u2212]?[.,]?\d[-\d.,:/'\u2019 \xa0\u202feEWTZ%]*")


def is_value(word: str) -> bool:
    """Whether it looks like a number or a date."""
    return bool(_VALUE.fullmatch(word))


def find_header(
    path: Path, cells: Cells, names: Collection[str], line: int | None
) -> tuple[int | None, int]:
    """The header's row and the first row of data. `names` are those that a header may hold."""
    if line:
        if line not in cells.lines:
            raise InputError(f"{path}: line {line} is empty. Correct `header_line`.")
        row = int(np.searchsorted(cells.lines, line))
        return row, row + 1
    rows = [[word for word in row if word] for row in cells.words[cells.codes[:_SEARCHED]]]
    wide = [i for i, row in enumerate(rows) if len(row) >= min(2, cells.codes.shape[1])] or [0]
    wanted = set(map(fold, names))
    matches = {i: len(wanted.intersection(map(fold, rows[i]))) for i in wide}
    best = max(wide, key=lambda i: (matches[i], not any(map(is_value, rows[i]))))
    if line is None and matches[best] and not _recurs(cells, best):
        return _above_the_data(path, cells, rows, best)

    wide = [i for i in wide if not rows[i][0].startswith(("#", "%"))] or wide
    valued = [any(map(is_value, rows[i])) for i in wide]
    start = next((n for n in range(len(wide)) if all(valued[n : n + 2])), 0)
    if line is None and start and not _recurs(cells, wide[start - 1]):
        return _above_the_data(path, cells, rows, wide[start - 1])
    if line is None and not valued[0] and not _recurs(cells, wide[0], 1):
        raise InputError(
            f"{path}, line {(at := cells.lines[wide[0]])}: could be a header or data."
            f" Set header_line = {at}, or 0 for no header."
        )
    return None, wide[0]


def _recurs(cells: Cells, row: int, times: int = 2) -> bool:
    """Names of people and groups come again further down, and those of columns do not."""
    codes, below = cells.codes[row], cells.codes[row + 1 :]
    found = np.isin(below, codes[codes > 0])
    return int(found[(below != codes).any(axis=1)].sum()) >= times


def _above_the_data(path: Path, cells: Cells, rows: list[list[str]], row: int) -> tuple[int, int]:
    shapes = [[*map(is_value, words)] for words in rows]
    for above in range(row):
        if any(shapes[above]) and shapes[above] in shapes[row + 1 :]:
            raise InputError(
                f"{path}, line {cells.lines[above]}: looks like data, but is above the header."
                f" Move it, or set header_line = {cells.lines[row]} to leave it out."
            )
    return row, row + 1
