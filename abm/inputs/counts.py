"""Columns of counts, whose cells may be blank, suppressed or in thousands."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from abm.errors import warn
from abm.formatting import with_noun
from abm.inputs.cells import FORMULA
from abm.inputs.numbers import Kind, is_number, numbers
from abm.inputs.spellings import plain
from abm.inputs.tables import Table

_BLANK = re.compile(r"|n[/.]?[ad]\.?|nan|null|none|:|[-.*]{1,3}|[xc]|\[[xcz]\]|suppressed|-9{3,}")
_BOUNDED = re.compile(r"(?:(?:<|<=|\u2264|less than) ?|(\d) ?(?:-|to) ?)(\d\d?)")
_END = r"(?=[)\]]|\.?(\n|$)|, | of | de | persons| people| doses| personen)"  # of such a remark
_UNITS = {
    1000: r"thousands?|1[,. ]?000s?|'?000s|'000|tausend|tsd\.?|milliers|miles|migliaia|milhares",
    10**6: r"millions?|millionen|mio\.?|millones|milioni",
}


def counts(table: Table, column: int, kind: Kind) -> np.ndarray:
    """[row], and NaN where there is none. Only `say_what_is_assumed` tells the user of those."""
    unit = table.form.unit or _unit(table, column)
    if unit == 1:
        return _as_written(table, column, kind)
    values = (_as_written(table, column, "any") * unit).round()
    table.require(~(abs(values) > 1e15), column, "is too large. Correct it, or `unit`")
    return values


def say_what_is_assumed(table: Table, column: int, gaps: bool = False) -> None:
    """With `gaps`, a row needs no count."""
    table.require_values(column)
    _require_unmerged(table, column)
    if table.form.unit is None and (unit := _unit(table, column)) > 1:
        warn(
            f"{table.path}: its heading says that it counts in units of {unit:,}, so the counts are"
            f" multiplied by that. Set unit = {unit} to confirm it, or unit = 1."
        )
    if table.form.missing is not None:
        return
    words, rows = table.distinct(column)
    meant = {i: _meant(word) for i, word in enumerate(words) if not word.isdigit()}
    blank = [i for i, own in meant.items() if own == "" and not gaps]
    bounded = [i for i, own in meant.items() if own and own != words[i]]
    for found, what, then in (
        (blank, "no count", "as none"),
        (bounded, "only a bound", "as the middle of its range"),
    ):
        if found:
            at = np.flatnonzero(np.isin(rows, found))
            warn(
                f"{table.place(at[0], column)}: {with_noun(len(at), 'rows have', 'row has')}"
                f" {what} ({', '.join(repr(words[i]) for i in found[:5])}), which is taken {then}."
                " Set `missing` to the number that such a cell stands for."
            )


def with_sum(table: Table, key: str, given: Sequence[str | int], gaps: bool) -> Table:
    """With one more column, which adds these up and is the one for this key."""
    columns = [table.named(key, name) or 0 for name in given]
    is_whole = (table.form.unit or max(_unit(table, column) for column in columns)) == 1
    parts = np.array([_as_written(table, i, "people" if is_whole else "any") for i in columns])
    for column in columns:
        say_what_is_assumed(replace(table, form=table.form._replace(unit=1)), column, gaps)
    # A running total without one of its parts would seem to fall.
    blank = np.isnan(parts).any(axis=0) & gaps
    values, rows = np.unique(np.nansum(parts, axis=0), return_inverse=True)
    # Fractions stay, for the checks that any column gets. Six decimals cannot pass for thousands.
    sums = (f"{value:.6f}".removesuffix(".000000") for value in values)
    words = np.append(table.cells.words, [s.replace(".", table.form.decimal or ".") for s in sums])
    codes = np.column_stack([table.cells.codes, np.where(blank, 0, len(table.cells.words) + rows)])
    title = " + ".join(table.title(column).strip("'") for column in columns)
    cells = table.cells._replace(words=words, codes=codes)
    header = (*table.header, title) if table.header else ()
    return replace(table, header=header, cells=cells, used=table.used | {key: table.width})


def _as_written(table: Table, column: int, kind: Kind) -> np.ndarray:
    def rewrite(word: str) -> str:
        if word.isdigit() or word == FORMULA:
            return "" if word == FORMULA else word
        is_stated = (meant := _meant(word)) == word != ""
        return meant if is_stated or table.form.missing is None else str(table.form.missing)

    return numbers(table.rewritten(column, rewrite), column, kind, gaps=True)


def _meant(word: str) -> str:
    """The word itself, unless it is blank or suppressed."""
    if word[:1].isdigit() and word[-3:].replace(".", "").replace(",", "").isdigit():
        return word
    text = plain(word) if word.strip("_#%") or not word else "?"
    if match := _BOUNDED.fullmatch(text):
        return str((int(match[1] or 0) + int(match[2])) // 2)
    return "" if _BLANK.fullmatch(text) else word


def _unit(table: Table, column: int) -> int:
    title = plain(table.title(column).strip("'\""))
    text = "\n".join([title, *map(plain, table.above.split("\n"))])
    for unit, words in _UNITS.items():
        is_said = re.search(rf"(?:[(\[]|\b(?:in|en|em|x|unit:) ?)(?:{words}){_END}", text)
        if is_said or re.fullmatch(rf"(?!per )\w+ (?=\D)(?:{words})", title):
            return unit
    return 1


def _require_unmerged(table: Table, column: int) -> None:
    """A count that is merged down several rows would come once for each."""
    lines, codes = table.cells.lines, table.cells.codes[:, column]
    for text, first, last in table.cells.merged:
        rows = slice(*np.searchsorted(lines, [first, last + 1]))
        is_its = table.cells.words[codes[rows]] == text
        if is_number(text) and len(set(lines[rows][is_its])) > 1 and is_its.all():
            message = "is merged with the cells below it. Give each row its own count"
            table.rows(rows).require(~is_its, column, message)
