"""The cells of a file, before anything is made of them."""

import csv
import io
import itertools
import re
import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm import limits
from abm.errors import InputError

Rows = Iterable[tuple[int, Sequence[str]]]  # each with its line
FORMULA = "=(no value)"  # stands for a formula that its workbook has not worked out


class Cells(NamedTuple):
    """Each text is held once, so it is also parsed once. Empty rows and columns are left out."""

    words: np.ndarray  # the first is ""
    codes: np.ndarray  # [row, column] positions in `words`
    lines: np.ndarray  # [row]
    delimiter: str = ""
    merged: tuple[tuple[str, int, int], ...] = ()  # a workbook's: text, first line and last


def coded(words: np.ndarray, texts: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The words with these texts added, and the place of each text among them."""
    place = {text: len(words) + i for i, text in enumerate(dict.fromkeys(texts))}
    codes = np.array([place[text] if text else 0 for text in texts], np.int32)
    return np.append(words, np.array(list(place), dtype=object)), codes


def from_text(path: Path, text: str, delimiter: str | None) -> Cells:
    if stated := re.match(r'"?sep=([^\n"])"?\n', text):  # Excel's way to say it
        delimiter, text = delimiter or stated[1], text[stated.end() - 1 :]
    require_within(path, text.count("\n"), limits.ROWS, "rows")
    delimiter = delimiter or _sniffed(path, text)
    if delimiter != " ":
        require_within(path, text.count(delimiter), limits.CELLS, "cells")
    return gathered(path, _split(path, _lines(path, text), delimiter))._replace(delimiter=delimiter)


def require_within(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{path}: has more than the limit of {limit:,} {what}. Keep only what is needed."
        )


def _lines(path: Path, text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + 1_000_000) + 1 or len(text)
        require_within(path, end - start - 1_000_000, limits.LINE, "characters in a line")
        lines = io.StringIO(text[start:end]).readlines()
        require_within(path, max(map(len, lines)), limits.LINE, "characters in a line")
        yield from lines
        start = end


def _split(path: Path, lines: Iterable[str], delimiter: str, strict: bool = True) -> Rows:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    # Spaces after a closing quote are harmless, but the strict reader refuses them.
    after = re.compile(rf'(?<=[^"{delimiter}]") +(?=[{delimiter}\n]|$)')
    lines = (after.sub("", line) if '" ' in line and delimiter != " " else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 0
    try:
        for cells in reader:
            yield line + 1, cells
            line = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {line + 1}: {error}. Check its quotes.") from None


def _sniffed(path: Path, text: str) -> str:
    """The delimiter that cuts most lines alike. Spaces count only where no other does."""
    lines = [line for line in itertools.islice(_lines(path, text), 1000) if line.strip()][:200]
    lines = [line for line in lines if not line.startswith(("#", "%"))] or lines

    def alike(delimiter: str) -> int:
        rows = (cells for line in lines for _, cells in _split(path, [line], delimiter, False))
        return max(Counter(len(cells) for cells in rows if len(cells) > 1).values(), default=0)

    best = max("\t;,|", key=alike)
    return " " if alike(" ") > 2 * alike(best) else best


def gathered(path: Path, rows: Rows) -> Cells:
    index: dict[str, int] = defaultdict(itertools.count().__next__)
    codes, widths, lines, _ = array("i"), array("i"), array("i"), index[""]
    for line, cells in rows:
        if any(cells):
            codes.extend(map(index.__getitem__, cells))
            widths.append(len(cells))
            lines.append(line)
        if len(cells) > limits.ACROSS or line > limits.ROWS or len(codes) > limits.CELLS:
            require_within(path, len(cells), limits.ACROSS, "columns")
            require_within(path, line, limits.ROWS, "rows")
            require_within(path, len(codes), limits.CELLS, "cells")
    width = max(widths, default=0)
    require_within(path, len(widths) * width, limits.CELLS, "cells")

    words: dict[str, int] = defaultdict(itertools.count().__next__)
    plain = (unicodedata.normalize("NFC", word.strip().replace("\xa0", " ")) for word in index)
    tidied = np.fromiter(map(words.__getitem__, plain), np.int32)
    grid = np.zeros((len(widths), width), np.int32)
    grid[np.arange(width) < np.asarray(widths)[:, None]] = tidied[np.asarray(codes)]
    filled = grid.any(axis=1)
    if not filled.any():
        raise InputError(f"{path}: has no data. Give a table with at least one row.")
    grid = grid[filled][:, grid.any(axis=0)]
    return Cells(np.array(list(words), dtype=object), grid, np.asarray(lines)[filled])
