"""Which columns of a row are headed by times or ages, and so make a table wide."""

import re
from collections.abc import Callable
from itertools import pairwise

from abm.inputs.bands import band, is_the_rest, is_unknown
from abm.inputs.cells import FORMULA, Cells
from abm.inputs.numbers import is_number
from abm.inputs.periods import QUARTER, periods_of
from abm.inputs.time_columns import is_time

FLAGS = re.compile(r"(?<=[\d:]) [a-z]{1,3}$")  # Eurostat's, as in "123 p" for provisional


def is_count(word: str) -> bool:
    return word == FORMULA or is_number(FLAGS.sub("", word))


def _is_date(word: str) -> bool:
    return not re.fullmatch(r"\d{1,5}(\.\d+)?", word) and any(
        0 < p.length <= QUARTER for p in periods_of(word)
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


def columns_of(axis: str, words: list[str], is_stated: bool) -> list[int]:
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


def is_header(cells: Cells, row: int, across: list[int], axis: str) -> bool:
    """A row of data may hold several dates too, but then it has a header, or more like it below."""
    sample = across[:: 1 + len(across) // 20]
    above = cells.codes[row - 1, sample]
    is_plain = axis == "date" and len(across) > 2
    if row and not is_plain and above.all() and len(set(above)) == len(sample) > 1:
        return False
    below = [[w for w in own if w] for own in cells.words[cells.codes[row + 1 :][:20, sample].T]]
    if any(2 * sum(map(_HEADS[axis], own)) > len(own) for own in below):
        return False
    return any(is_count(word) for own in below for word in own)
