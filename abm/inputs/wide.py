"""Tables with a column for each time or age, turned into tables with a row for each."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm import limits
from abm.errors import InputError, warn
from abm.inputs.across import FLAGS, columns_of, is_count, is_header
from abm.inputs.cells import Cells, coded, require_within
from abm.inputs.numbers import is_number
from abm.inputs.opening import text_above, without_notes
from abm.inputs.periods import is_year
from abm.inputs.spellings import fold
from abm.inputs.tables import Form, Table
from abm.inputs.total_words import is_total

_SEARCHED = 100  # rows


class Layout(NamedTuple):
    """What a reader can take from a wide table."""

    axes: Sequence[str]  # what may run across
    key: str  # that of its counts
    long_names: Collection[str] = ()  # a header with one of these is that of a long table
    is_stated: bool = False
    labels: Collection[str] = ()  # headers of columns that hold labels, even if those are numbers


def melted(path: Path, form: Form, cells: Cells, layout: Layout) -> Table | None:
    """None if the table is not wide."""
    rows = range(min(_SEARCHED, len(cells.lines) - 1))
    for row in (row for row in rows if form.header_line in (None, cells.lines[row])):
        # R puts an X before a header that starts with a digit.
        words = [re.sub(r"^X(\d+)\.(\d+)\.", r"\1/\2/", w) for w in cells.words[cells.codes[row]]]
        if not (layout.is_stated or set(layout.long_names).isdisjoint(map(fold, words))):
            continue
        for axis in layout.axes:
            across = columns_of(axis, words, layout.is_stated)
            if len(across) > (not layout.is_stated) and is_header(cells, row, across, axis):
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


def _melted(
    whole: Table, row: int, words: list[str], across: list[int], axis: str, layout: Layout
) -> Table:
    cells = whole.cells
    words, across, headings, start = _headers(cells, row, words, across, axis)
    table = without_notes(whole.rows(slice(start, None)))
    labels = _label_columns(table, words, across, {"year", *map(fold, layout.labels)})
    require_within(table.path, len(labels), limits.COLUMNS, "columns")
    size = len(table) * len(across)
    require_within(table.path, size, limits.ROWS, "counts")
    require_within(table.path, size * (len(labels) + 3), limits.CELLS, "cells")
    header, codes, every = [words[i] for i in labels], table.cells.codes[:, labels], cells.words
    if is_packed := len(header) == 1 and "\\" in header[0]:
        header, codes, every = _unpacked(table, header[0], labels[0])
    above = "\n".join([text_above(cells, row), *header])
    new = {axis: [words[i] for i in across]}
    if headings:
        new = {"year" if all(map(is_year, headings)) else "heading": headings} | new
    # The header of the labels may name what runs across, as "Week" does.
    header = [f"{name} (row)" if fold(name) in (*new, layout.key) else name for name in header]
    columns = [codes.repeat(len(across), axis=0)]
    for texts in new.values():
        every, places = coded(every, texts)
        columns.append(np.tile(places, len(table)))
    long = cells._replace(
        words=every,
        codes=np.column_stack([*columns, table.cells.codes[:, across].ravel()]),
        lines=table.cells.lines.repeat(len(across)),
    )
    header += [*new, layout.key]
    found = Table(table.path, table.form, tuple(header), long, {}, above, len(header) - 2)
    return found.rewritten(len(header) - 1, lambda w: FLAGS.sub("", w)) if is_packed else found


def _headers(
    cells: Cells, row: int, words: list[str], across: list[int], axis: str
) -> tuple[list[str], list[int], list[str], int]:
    """Of one or two rows: each column's, those across, their second ones, and where data start."""
    upper = cells.words[cells.codes[row - 1] * (row > 0)].tolist()
    lower, first = cells.words[cells.codes[row + 1]].tolist(), across[0]
    below = [lower[i] for i in across]
    if not any(below):  # the other columns' headers are a row lower
        return [b or a for a, b in zip(words, lower, strict=True)], across, [], row + 2
    spans = _spans(words)
    parted = [i for i in np.flatnonzero(np.isin(spans, across)).tolist() if lower[i]]
    if len(parted) > len(across) and not any(is_count(lower[i]) for i in parted):
        # Each spans several columns, as a date does cases and deaths.
        words = [words[spans[i]] if i >= first else words[i] or lower[i] for i in range(len(words))]
        return words, parted, [lower[i] for i in parted], row + 2
    if not any(words[:first]):  # or a row higher
        words = upper[:first] + words[first:]
    blocks = [upper[i] * bool(i >= first) for i in _spans(upper)[across]]
    if len({words[i] for i in across}) == len(across):
        has_years = axis in ("week", "month") and all(map(is_year, blocks))
        return words, across, blocks * has_years, row + 1
    if not all(blocks):  # they come again, as for each sex
        times: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
        blocks = [str(next(times[words[i]])) for i in across]
    return words, across, blocks, row + 1


def _spans(words: list[str]) -> np.ndarray:
    """[column] where the header that reaches over it stands."""
    return np.maximum.accumulate([i * bool(word) for i, word in enumerate(words)])


def _label_columns(table: Table, words: list[str], across: list[int], known: set[str]) -> list[int]:
    found = []
    for column in sorted(set(range(table.width)) - set(across)):
        has_counts = table.mostly(column, lambda word: word == ":" or is_count(word))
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


def _unpacked(table: Table, title: str, column: int) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Eurostat puts all labels in one column, headed as "sex,age,geo\\time"."""
    header, (words, rows) = title.partition("\\")[0].split(","), table.distinct(column)
    require_within(table.path, len(header) * len(table), limits.ROWS, "labels")
    parts = [word.split(",") if len(header) > 1 else [word] for word in words]
    fits = np.array([len(own) == len(header) for own in parts])
    table.require(
        fits[rows], column, f"does not have the {len(header)} parts of its header. Correct it"
    )
    every, places = coded(table.cells.words, [*chain(*parts)])
    return header, places.reshape(len(parts), -1)[rows], every
