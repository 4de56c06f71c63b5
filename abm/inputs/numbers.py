"""Numbers as people write them: with either decimal mark, thousands separators or %."""

import math
import re
from typing import Literal

import numpy as np

from abm.inputs.tables import Table

# What a column holds settles whether 1.234 is about one or about a thousand.
Kind = Literal["whole", "people", "small", "any"]

_BLANK = {"", "na", "n/a", "nan", "null"}
_PLAIN = str.maketrans("\xa0\u202f\u2009\u2019'\u2212\u2013", "     --")
_PLAIN |= {0xFEE0 + code: code for code in b"0123456789.,%-"}  # their full-width forms
_FORMS = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?[0-9])"
        rf"(?P<whole>[0-9]{{0,30}}|[1-9][0-9]{{0,2}}(?:,[0-9]{{2}})*(?:[{other} ][0-9]{{3}})+)"
        rf"(?:[{mark}](?P<decimals>[0-9]*))?(?P<power>[eE][+-]?[0-9]{{1,3}})? ?(?P<percent>%?)"
    )
    for mark, other in (".,", ",.")
}


def is_number(word: str) -> bool:
    return any(not math.isnan(_parsed(word, mark)) for mark in _FORMS)


def numbers(table: Table, column: int, kind: Kind = "any", gaps: bool = False) -> np.ndarray:
    """With `gaps`, an empty cell is NaN."""
    words, rows = table.distinct(column)
    blank = np.array([word.casefold() in _BLANK for word in words])
    if not gaps:
        table.require(~blank[rows], column, "is not a number. Fill it in, with 0 for none")
    readings = {
        mark: np.array([_parsed(word, mark) for word in words])
        for mark in table.form.decimal or _FORMS
    }
    unread = {mark: np.isnan(values) & ~blank for mark, values in readings.items()}
    mark = min(readings, key=lambda mark: unread[mark].sum())
    cause = "is not a number" + " like the others" * (not unread[mark].all())
    table.require(~unread[mark][rows], column, f"{cause}. Correct it")
    if len(readings) > 1 and not any(map(np.any, unread.values())):
        differs = (readings["."] != readings[","]) & ~blank
        if differs.any() and not (mark := _settled(table, kind, readings, differs)):
            remedy = 'Set decimal = "." or decimal = ","'
            table.require(~differs[rows], column, f"could have decimals or thousands. {remedy}")
    values = readings[mark][rows]
    table.require(~(abs(values) > 1e15), column, "is too large. Correct it")
    if kind == "whole":
        table.require(~(values % 1 > 0), column, "is not a whole number. Correct it")
    return values


def shares(table: Table, column: int, percent: bool, gaps: bool = False) -> np.ndarray:
    """From 0 to 1. Per cent is marked in the cells or the header, or is stated."""
    values, (words, rows) = numbers(table, column, "small", gaps), table.distinct(column)
    marked = np.array([word.endswith("%") for word in words])[rows]
    if percent or re.search("%|percent|per cent", table.title(column), re.IGNORECASE):
        values = np.where(marked, values, values / 100)
    elif marked.any():
        table.require(marked | ~(abs(values) > 0), column, "lacks the % that others have. Add it")
    return values


def _parsed(word: str, mark: str) -> float:
    if word.isascii() and word.isdigit():
        return float(word)
    match = _FORMS[mark].fullmatch(word.translate(_PLAIN))
    if not match or (match["power"] and re.search(r"\D", match["whole"])):
        return math.nan
    power = int((match["power"] or "e0")[1:]) - 2 * bool(match["percent"])
    whole = re.sub("[^0-9]", "", match["whole"])
    return float(f"{match['sign']}0{whole}.{match['decimals'] or 0}e{power}")


def _settled(table: Table, kind: Kind, readings: dict[str, np.ndarray], differs: np.ndarray) -> str:
    """The decimal mark, from what the column must hold or from the rest of the table."""
    fitting = list(readings)
    if kind == "small":
        fitting = [mark for mark in readings if abs(readings[mark][differs]).max() < 1000]
    elif kind != "any":
        fitting = [mark for mark in readings if not (readings[mark][differs] % 1).any()]
    if len(fitting) == 1:
        return fitting[0]
    shown = {
        mark
        for word in table.cells.words[:10_000]
        for mark, other in (".,", ",.")
        if math.isnan(_parsed(word, other)) and not math.isnan(_parsed(word, mark))
    }
    if len(shown) == 1:
        return shown.pop()
    # Where commas part the cells, a quoted "1,000" is a thousand.
    thousands = (abs(readings["."]) > abs(readings[","]))[differs].all()
    return "." if table.cells.delimiter == "," and thousands and kind != "any" else ""
