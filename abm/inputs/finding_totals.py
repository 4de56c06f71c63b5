"""The signs by which a total is told from data. Each search looks at one column."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.inputs import dates
from abm.inputs.bands import OLDEST, bands_among
from abm.inputs.headers import is_value
from abm.inputs.periods import is_date
from abm.inputs.spellings import plain, skeleton
from abm.inputs.sums import miss, sums_among
from abm.inputs.tables import Table
from abm.inputs.total_words import hints_at_a_total, is_total

_STRATA, _COUNTS = 200, 1_000_000  # the most that arithmetic looks at
_MOST_NAMES = 50_000
_PERIOD_WORDS = re.compile(
    r"\b(day|daily|week|month|quarter|year|annual|tag|woch|monat|quartal|jahr|jour|semaine|hebdo"
    r"|mois|mensu|trimest|annee|dia|seman|mes|ano|anual|giorn|settiman|anno)"
)


class Axis(NamedTuple):
    """The columns that give each row's time or age. Without any, all rows are one stratum."""

    columns: Sequence[int] = ()
    fits: Callable[[str], bool] = bool  # whether a word is a time or an age
    key: str = ""  # of a time
    labels: Collection[str] = ()  # the keys of the other used columns that hold no counts


class Total(NamedTuple):
    column: int
    rows: np.ndarray  # [row] whether it is one
    is_sure: bool = True
    is_whole: bool = True  # if not, there are more that could not be told
    is_of_all: bool = False  # whether it claims to be the total of the whole table
    settles: bool = False  # the rest of its column comes to it, and so holds no other total


class ByLabel(NamedTuple):
    words: list[str]  # one spelling of each label
    own: np.ndarray  # [row] its label
    counts: np.ndarray  # [stratum, label]


@dataclass
class Rows:
    table: Table
    values: np.ndarray
    axis: Axis
    _tallied: dict[int, ByLabel | None] = field(default_factory=dict, init=False)

    @cached_property
    def counts(self) -> np.ndarray:
        return np.nan_to_num(self.values)

    @cached_property
    def strata(self) -> np.ndarray:
        return self.table.alike(self.axis.columns)

    @cached_property
    def periods(self) -> np.ndarray:
        """[start or length, row]"""
        return dates.periods(self.table, self.axis.key, self.axis.columns[-1])

    def by_stratum(self, among: np.ndarray) -> np.ndarray:
        return np.bincount(self.strata, self.counts * among)

    def by_label(self, column: int) -> ByLabel | None:
        """None for a column of amounts."""
        if column not in self._tallied:
            self._tallied[column] = _tally(self, column)
        return self._tallied[column]

    def holding(self, column: int, test: Callable[[str], bool]) -> np.ndarray:
        words, own = self.table.distinct(column)
        return np.array(list(map(test, words)))[own]

    def without_lone(self, column: int, top: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """Where a total has no parts, at some time or in some country, it is all that there is."""
        table, sizes, crossed = self.table, abs(self.counts), []
        for i in sorted(set(range(table.width)) - {column, *self.axis.columns})[:30]:
            if not table.mostly(i, is_value):
                has_parts = np.isin(table.cells.codes[:, i], table.cells.codes[~totals, i])
                crossed += [i] * bool(sizes @ (top & has_parts) > 0.6 * (sizes @ top))
        strata = table.alike(crossed, self.strata)
        lone = top & (np.bincount(strata, sizes * ~totals) == 0)[strata] & (sizes > 0)
        return totals & ~lone


def by_name(rows: Rows, column: int) -> Total | None:
    named = rows.holding(column, is_total)
    if column in rows.axis.columns:
        return Total(column, named, is_of_all=True)
    if not named.any():
        return _by_hint(rows, column)
    if (off := miss(rows.by_stratum(named), rows.by_stratum(~named))) < 0.1:
        named = rows.without_lone(column, named, named)
    return Total(column, named, is_of_all=True, settles=off < 0.01)


def _by_hint(rows: Rows, column: int) -> Total | None:
    """ "Total January" could be a name, and an empty cell anything, unless they hold the rest."""
    words, own = rows.table.distinct(column)
    if len(words) <= _MOST_NAMES and (hinted := rows.holding(column, hints_at_a_total)).any():
        total, parts = rows.by_stratum(hinted), rows.by_stratum(~hinted)
        is_above = len(total) > 2 and (total >= parts).all() and total.sum() < 1.35 * parts.sum()
        if is_above or abs(total.sum() - parts.sum()) < 0.002 * total.sum():
            return Total(column, hinted, is_of_all=True)
    if words[0] or rows.table.mostly(column, is_value):
        return None
    # It is empty for each level above its own.
    total, parts = rows.by_stratum(own == 0), rows.by_stratum(own > 0)
    is_varied = len(set(total[parts != 0])) > 3
    holds = is_varied and any(miss(total, times * parts) < 0.002 for times in (2, 3))
    return Total(column, (own == 0) & holds)


def off_the_axis(rows: Rows, column: int) -> Total | None:
    """What is no time or age, such as 999 or an empty cell, and holds all the rest."""
    fits = rows.axis.fits if column == rows.axis.columns[-1] else lambda word: len(word) > 0
    words, own = rows.table.distinct(column)
    is_odd = ~np.array(list(map(fits, words)))
    sums = np.bincount(own, rows.counts)
    if not is_odd.any() and len(words) > 7 and column == rows.axis.columns[-1]:
        return Total(column, ((2 * sums == sums.sum()) & (sums > 20))[own], not rows.axis.key)
    if not is_odd.any() or (rest := sums[~is_odd].sum()) <= 0:
        return None
    found = is_odd & (_is_multiple(sums / rest) | _is_multiple(sums[is_odd].sum() / rest))
    found[is_odd] |= [hints_at_a_total(words[i]) for i in np.flatnonzero(is_odd)]
    return Total(column, found[own])


def of_longer_periods(rows: Rows, column: int) -> Total | None:
    """Months or years among the weeks or days that they hold."""
    if not rows.axis.key or not rows.periods.any():
        return None
    table, (starts, lengths) = rows.table, rows.periods
    if column in rows.axis.columns:
        return Total(column, _over_shorter(starts, lengths)[0])
    if not table.mostly(column, is_date):
        return None
    others = dates.periods(table, "date", column)[0]
    known = (starts > 0) & (others > 0)
    longer, cover = _over_shorter(
        np.minimum(starts, others) * known, (abs(others - starts) + 1) * known
    )
    held = rows.counts @ cover
    if not (longer.any() and held > 0 and abs(rows.counts[longer].sum() / held - 1) < 0.25):
        return None
    tells = (i for i in range(table.width) if not table.mostly(i, is_value))
    codes = table.cells.codes
    return Total(
        next((i for i in tells if not np.isin(codes[longer, i], codes[~longer, i]).any()), column),
        longer,
    )


def of_fewer_times(rows: Rows, column: int) -> Total | None:
    """A label, such as "monthly", whose few dates hold as much as the many of another."""
    words, own = rows.table.distinct(column)
    if not (rows.axis.key and 2 <= len(words) <= 6):
        return None
    times = np.array(
        [np.count_nonzero(np.bincount(rows.strata[own == i])) for i in range(len(words))]
    )
    sums, base = np.bincount(own, rows.counts), times.argmax()
    if sums[base] <= 0:
        return None
    off, is_named = abs(sums / sums[base] - 1), _PERIOD_WORDS.search(plain(words[base]))
    fewer = 2 * times <= times[base]
    if is_named:
        named = [bool(_PERIOD_WORDS.search(plain(w))) or hints_at_a_total(w) for w in words]
        return Total(column, (fewer & named & (off < 0.25))[own])
    # Round numbers are equal too often by chance.
    is_all = fewer.sum() == len(words) - 1 and not off.any()
    return Total(column, (fewer & is_all & (sums % 100 > 0))[own], is_sure=False)


def of_wider_bands(rows: Rows, column: int) -> Total | None:
    """A band of age that narrower ones make up, as 0+ or 15-64 among five-year bands."""
    words, own = rows.table.distinct(column)
    if len(words) > 500 or (rows.axis.key and column in rows.axis.columns):
        return None
    bands = {i: ages for i, ages in enumerate(bands_among(words).values()) if ages}
    if 2 * len(bands) <= len(words):
        return None
    found, held = np.zeros(len(words), bool), np.zeros(len(words), bool)
    for i, wide in bands.items():
        inside = {j: a for j, a in bands.items() if a != wide and a[0] in wide and a[-1] in wide}
        ages = {age for narrow in inside.values() for age in narrow}
        needed = wide[: max(100 - wide.start, 1)] if wide.stop == OLDEST else wide
        found[i] = len(inside) > 1 and ages.issuperset(needed)
        held[list(inside)] |= found[i]
    if column in rows.axis.columns or not found.any():
        return Total(column, found[own])
    # Offices change their bands, so the narrower ones may be of other times.
    return Total(column, found[own] & (rows.by_stratum((held & ~found)[own]) != 0)[rows.strata])


def by_arithmetic(rows: Rows, column: int) -> Total | None:
    if (found := rows.by_label(column)) is None:
        return None
    words, own, counts = found
    bands = bands_among(words) if len(words) <= 500 else {}
    # The oldest may well have half of all deaths.
    can_be = np.array([len(bands.get(word) or ()) < 2 for word in words])
    sums = sums_among(counts, words, can_be)
    if not sums.labels:
        return None
    totals = rows.without_lone(column, own == sums.labels[0], np.isin(own, sums.labels))
    return Total(column, totals, sums.is_sure, sums.is_whole)


def as_a_coarser_copy(rows: Rows, column: int) -> Total | None:
    """Levels, such as regions and districts, that each hold everything in more or fewer rows."""
    if (found := rows.by_label(column)) is None or not 2 <= len(found.words) <= 8:
        return None
    _, own, counts = found
    sizes = np.bincount(own) / np.bincount(
        own[np.unique(own * len(own) + rows.strata, return_index=True)[1]]
    )
    finest = counts[:, sizes.argmax()]
    is_telling = np.count_nonzero(finest) > 1 or finest.sum() % 100 > 0
    shared = ((counts != 0) & (finest != 0)[:, None]).sum(axis=0) * 2 > np.count_nonzero(finest)
    if not (is_telling and shared.all() and all(miss(level, finest) < 0.01 for level in counts.T)):
        return None
    if sizes.max() < 1.5 * sizes.min():
        return None
    return Total(
        column, (own != sizes.argmax()) & (rows.by_stratum(own == sizes.argmax()) != 0)[rows.strata]
    )


def _tally(rows: Rows, column: int) -> ByLabel | None:
    words, own = rows.table.distinct(column)
    if not 1 < len(words) <= _MOST_NAMES:
        return None
    if rows.table.mostly(column, is_value):
        are_codes = all(re.fullmatch(r"-?\d*(\.0)?|.*[^\d.,].*", word) for word in words)
        if not are_codes or 2 * len(words) > len(own):
            return None
    place = {alike: i for i, alike in enumerate(dict.fromkeys(map(skeleton, words)))}
    merged = np.array([place[skeleton(word)] for word in words], np.int32)
    words, own = [words[i] for i in np.unique(merged, return_index=True)[1]], merged[own]
    strata = int(rows.strata.max()) + 1
    step = -(-strata // min(_STRATA, _COUNTS // len(words)))
    kept = rows.strata % step == 0
    # A stratum with a blank or suppressed count need not add up.
    is_whole = np.bincount(rows.strata, np.isnan(rows.values)) == 0
    if is_whole[::step].sum() > 1:
        kept &= is_whole[rows.strata]
    cells = rows.strata[kept] // step * len(words) + own[kept]
    counts = np.bincount(cells, rows.counts[kept], -(-strata // step) * len(words))
    return ByLabel(words, own, counts.reshape(-1, len(words)))


def _is_multiple(ratio: np.ndarray) -> np.ndarray:
    return (ratio > 0.9) & (ratio < 5) & (abs(ratio - ratio.round()) < 0.05)


def _over_shorter(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[row] whether it is far longer than rows within it, and how many such rows each lies in."""
    known = lengths > 0
    if not known.any() or lengths.max() < 2 * lengths[known].min():
        return np.zeros(len(starts), bool), np.zeros(len(starts))
    periods, own = np.unique(starts * 200_000 + lengths, return_inverse=True)
    first, length = np.divmod(periods, 200_000)
    usual = np.bincount(length[length > 0]).argmax()
    is_short = (length > 0) & (length < 2 * usual)
    middles = np.sort((first + length // 2)[is_short])
    inside = np.searchsorted(middles, first + length) - np.searchsorted(middles, first)
    longer = (length >= 2 * usual) & (inside > 1)
    begun, ended = (
        np.searchsorted(np.sort(edge[longer]), first + length // 2, "right")
        for edge in (first, first + length)
    )
    return longer[own], ((begun - ended) * is_short)[own]
