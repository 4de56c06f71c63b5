"""The cells of an xlsx workbook, as its sheet shows them."""

import contextlib
import datetime
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from abm import limits
from abm.errors import InputError, suggest
from abm.inputs.cells import FORMULA, Cells, Rows, gathered, require_within
from abm.inputs.files import open_zip, parsing

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)""")
_HAS_FORMULAS = re.compile(rb"<(?:\w+:)?f[\s>/]")
_STALE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # in a number format


def from_workbook(path: Path, data: bytes, sheet: str | None) -> Cells:
    from openpyxl.utils import column_index_from_string

    with parsing(path, "an xlsx workbook"), warnings.catch_warnings(action="ignore"):
        page = _sheet(path, data, sheet, data_only=True)
        # openpyxl's fast reader tells neither merged cells, nor formulas beside their values.
        archive = zipfile.ZipFile(open_zip(path, data, limits.XML_BYTES * 3))
        xml = archive.read(page._worksheet_path)
        rows: Iterator[list[str]] = ([*map(_shown, _trimmed(row))] for row in page)
        if _HAS_FORMULAS.search(xml):
            rows = _with_formulas(page, _sheet(path, data, page.title, False), _is_stale(archive))
        spans: dict[int, dict[int, int]] = {}
        for letters, top, bottom in _MERGED.findall(xml):
            if int(bottom) > int(top):
                column = column_index_from_string(letters.decode()) - 1
                spans.setdefault(int(top), {})[column] = int(bottom)
        merged: list[tuple[str, int, int]] = []
        cells = gathered(path, _filled_down(path, rows, spans, merged))
        return cells._replace(merged=tuple(merged))


def _sheet(path: Path, data: bytes, name: str | None, data_only: bool) -> Any:
    import openpyxl

    file = open_zip(path, data, limits.XML_BYTES * 3)
    book = openpyxl.load_workbook(file, read_only=True, data_only=data_only)
    sheets = {page.title: page for page in book.worksheets}
    for page in sheets.values():
        page.reset_dimensions()  # many programs state them wrongly
    if name is None:
        filled = [n for n in sheets if any(map(any, itertools.islice(sheets[n].values, 1000)))]
        name = next(iter(filled or sheets)) if len(filled) <= 1 else None
    if name not in sheets:
        cause = "several sheets, so set `sheet`" if name is None else f"no sheet {name!r}"
        raise InputError(f"{path}: has {cause}. {suggest(name or '', sheets)}")
    return sheets[name]


def _is_stale(archive: zipfile.ZipFile) -> bool:
    """Programs that work out no formulas store 0 for each, and ask for them to be worked out."""
    with contextlib.suppress(KeyError):
        return bool(_STALE.search(archive.read("xl/workbook.xml")))
    return False


def _with_formulas(values: Any, formulas: Any, is_stale: bool) -> Iterator[list[str]]:
    def shown(cell: Any, written: Any) -> str:
        is_empty = cell.value is None and cell.data_type != "str"  # which is a result of ""
        has_none = is_empty or (is_stale and cell.value == 0)
        return FORMULA if written.data_type == "f" and has_none else _shown(cell)

    for row, written in zip(values, formulas, strict=True):
        yield [*map(shown, row, _trimmed(written))]


def _trimmed(row: tuple[Any, ...]) -> tuple[Any, ...]:
    """Without the cells at its end that only have a colour or a border."""
    end = len(row)
    while end and row[end - 1].value is None:
        end -= 1
    return row[:end]


def _filled_down(
    path: Path,
    rows: Iterator[list[str]],
    spans: dict[int, dict[int, int]],
    merged: list[tuple[str, int, int]],
) -> Rows:
    """A cell that is merged with those below it holds for each of their rows."""
    held: dict[int, tuple[str, int]] = {}
    for line, row in enumerate(rows, start=1):
        require_within(path, line, limits.ROWS, "rows")
        held = {column: span for column, span in held.items() if span[1] >= line}
        for column, (text, _) in held.items() if any(row) else ():
            row += [""] * (column + 1 - len(row))
            row[column] = text
        for column, bottom in spans.get(line, {}).items():
            if column < len(row) and row[column]:
                held[column] = row[column], bottom
                merged.append((row[column], line, bottom))
        yield line, row


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if type(value) in (int, float):
        form = cell.number_format or ""
        # A % in quotes is only shown, while a bare one also multiplies by 100.
        is_scaled = "%" in form and "%" in _LITERAL.sub("", form)
        text = f"{value * 100:.15g}" if is_scaled else repr(value).removesuffix(".0")
        # A fourth decimal tells 1.234 from a thousand and more.
        return text + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text)) + "%" * ("%" in form)
    return "" if value is None else str(value)
