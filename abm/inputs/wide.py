"""Tables with a column for each time or age, turned into tables with a row for each."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm import limits
from abm.errors import InputError, warn
from abm.inputs.bands import band, is_the_rest, is_unknown
from abm.inputs.cells import FORMULA, Cells, require_within
from abm.inputs.dates import is_time
from abm.inputs.numbers import is_number
from abm.inputs.periods import MONTH, QUARTER, WEEK, period
from abm.inputs.spellings import fold
from abm.inputs.tables import Form, Table, text_above, without_notes
from abm.inputs.total_words import is_total

_SEARCHED = 100  # rows
_FLAGS = re.compile(r"(?<=[\d:]) [a-z]{1,3}$")  # Eurostat's, as in "123 p" for provisional


class Layout(NamedTuple):
    """What a reader can take from a wide table."""

    axes: Sequence[str]  # what may run across
    key: str  # that of its counts
    long_names: Collection[str] = ()  # a header with one of these is that of a long table
    is_stated: bool = False
    labels: Collection[str] = ()  # headers of columns that hold labels, even if those are numbers


def _is_date(word: str) -> bool:
    found = (period(word, first, bare) for first, bare in ((True, WEEK), (False, MONTH)))
    return not re.fullmatch(r"\d{1,5}(\.\d+)?", word) and any(
        0 < p.length <= QUARTER for p in found
    )


def _is_numbered(key: str) -> Callable[[str], bool]:
    return lambda word: not is_number(word) and is_time(word, key)


# What heads a column by itself. Bare numbers do so only in a row of their like.
_HEADS: dict[str, Callable[[str], bool]] = {
    "date": _is_date,
    "week": _is_numbered("week"),
    "day": _is_numbered("day"),
    "month": _is_numbered("month"),
    "age": lambda word: not is_number(word) and (band(word) is not None or is_the_rest(word)),
    "year": lambda word: False,
}


def melted(path: Path, form: Form, cells: Cells, layout: Layout) -> Table | None:
    """None if the table is not wide."""
    rows = range(min(_SEARCHED, len(cells.lines) - 1))
    for row in (row for row in rows if form.header_line in (None, cells.lines[row])):
        # R puts an X before a header that starts with a digit.
        words = [re.sub(r"^X(\d+)\.(\d+)\.", r"\1/\2/", w) for w in cells.words[cells.codes[row]]]
        if not (layout.is_stated or set(layout.long_names).isdisjoint(map(fold, words))):
            continue
        for axis in layout.axes:
            across = _columns_of(axis, words, layout.is_stated)
            if len(across) > (not layout.is_stated) and _is_header(cells, row, across, axis):
                return _melted(Table(path, form, (), cells), row, words, across, axis, layout)
        if sum(map(is_number, words)) > 1 and any(
            map(is_number, cells.words[cells.codes[row + 1]])
        ):
            break
    if layout.is_stated:
        raise InputError(
            f"{path}: no line has a column for each {layout.axes[0]}. Correct `across` or"
            " `header_line`."
        )
    return None


def _columns_of(axis: str, words: list[str], is_stated: bool) -> list[int]:
    found = [i for i, word in enumerate(words) if word and _HEADS[axis](word)]
    bare = {i: int(word) for i, word in enumerate(words) if re.fullmatch(r"[0-9]{1,8}", word)}
    values = list(bare.values())
    steps = {b - a for a, b in pairwise(values)}
    if axis == "age":
        fits = max(values, default=0) < 150 and steps <= {1, 4, 5, 10}
        fits &= bool(found and (len(values) > 2 or values == [0])) or (
            len(values) > 4 and values[0] == 0
        )
    else:
        fits = axis == "year" and steps in ({1}, {5}, {-1}) and 1900 <= min(values) < 2200
    if fits or is_stated:
        found = sorted({*found, *bare})
    if axis == "age" and found:
        found += [i for i, word in enumerate(words) if i > found[0] and is_unknown(word)]
    return found


def _is_header(cells: Cells, row: int, across: list[int], axis: str) -> bool:
    """A row of data may hold several dates too, but then it has a header, or more like it below."""
    sample = across[:: 1 + len(across) // 20]
    above = cells.codes[row - 1, sample]
    if row and above.all() and len(set(above)) == len(sample) > 1:
        return False
    below = [[w for w in own if w] for own in cells.words[cells.codes[row + 1 :][:20, sample].T]]
    if any(2 * sum(map(_HEADS[axis], own)) > len(own) for own in below):
        return False
    return any(word == FORMULA or is_number(_FLAGS.sub("", word)) for own in below for word in own)


def _melted(
    whole: Table, row: int, words: list[str], across: list[int], axis: str, layout: Layout
) -> Table:
    cells, start, count = whole.cells, row + 1, layout.key
    if not cells.codes[start, across].any():  # the other columns' headers are a row lower
        words = [
            lower or word
            for lower, word in zip(cells.words[cells.codes[start]], words, strict=True)
        ]
        start += 1
    elif row and not any(words[: across[0]]):  # or a row higher
        words[: across[0]] = cells.words[cells.codes[row - 1, : across[0]]]
    table = without_notes(whole.rows(slice(start, None)))
    labels = _label_columns(table, words, across, {"year", *map(fold, layout.labels)})
    require_within(table.path, len(labels), limits.COLUMNS, "columns")
    size = len(table) * len(across)
    require_within(table.path, size, limits.ROWS, "counts")
    require_within(table.path, size * (len(labels) + 2), limits.CELLS, "cells")
    header = [words[i] for i in labels]
    codes, every = table.cells.codes[:, labels], [*cells.words, *(words[i] for i in across)]
    is_packed = len(header) == 1 and "\\" in header[0]
    if is_packed:
        header, codes = _unpacked(table, header[0], labels[0], every)
    heads = np.tile(np.arange(len(across), dtype=np.int32) + len(cells.words), len(table))
    long = cells._replace(
        words=np.array(every, dtype=object),
        codes=np.column_stack(
            [codes.repeat(len(across), axis=0), heads, table.cells.codes[:, across].ravel()]
        ),
        lines=table.cells.lines.repeat(len(across)),
    )
    # The header of the labels may name what runs across, as "Region / week" does, or "Week".
    header = [f"{name} (row)" if fold(name) in (axis, count) else name for name in header]
    above = text_above(cells, row) + "\n" + "\n".join(header)
    found = Table(table.path, table.form, (*header, axis, count), long, {}, above, len(header))
    return found.rewritten(len(header) + 1, lambda w: _FLAGS.sub("", w)) if is_packed else found


def _label_columns(table: Table, words: list[str], across: list[int], known: set[str]) -> list[int]:
    found = []
    for column in sorted(set(range(table.width)) - set(across)):
        has_counts = table.mostly(column, is_number)
        if has_counts and is_total(words[column]):
            continue
        if column < across[0] or fold(words[column]) in known or (words[column] and not has_counts):
            found.append(column)
        elif has_counts:
            warn(
                f"{table.path}: column {words[column] or column + 1!r} is not headed like those"
                " before it, and is left out. Correct its header if it belongs with them."
            )
    return found


def _unpacked(
    table: Table, title: str, column: int, every: list[str]
) -> tuple[list[str], np.ndarray]:
    """Eurostat puts all labels in one column, headed as "sex,age,geo\\time". Adds to `every`."""
    header, (words, rows) = title.partition("\\")[0].split(","), table.distinct(column)
    require_within(table.path, len(header) * len(table), limits.ROWS, "labels")
    parts = [word.split(",") if len(header) > 1 else [word] for word in words]
    fits = np.array([len(own) == len(header) for own in parts])
    table.require(
        fits[rows], column, f"does not have the {len(header)} parts of its header. Correct it"
    )
    distinct = dict.fromkeys(part for own in parts for part in own)
    place = {part: len(every) + i if part else 0 for i, part in enumerate(distinct)}
    every += distinct
    return header, np.array([[place[part] for part in own] for own in parts], np.int32)[rows]
