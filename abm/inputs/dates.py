"""When each row of a table applies: by date, ISO week or month, or by day or week number."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from abm.errors import warn
from abm.inputs.numbers import numbers
from abm.inputs.periods import (
    DAY,
    MONTH,
    WEEK,
    in_year,
    is_date,
    period,
)
from abm.inputs.spellings import plain
from abm.inputs.tables import Table
from abm.inputs.time_columns import TIME_KEYS, bare_number, names_a_period, year_column

_ENDS = re.compile(
    r"\b(end|ending|ended|ende|endet|fin|fine|final|einde|until|bis|hasta)\b|we?e?k.?end|enddat"
)
_STARTS = re.compile(r"start|begin|commenc|debut|inici|inizio|anfang|\b(from|of|ab|von)\b")


class Times(NamedTuple):
    days: np.ndarray  # [row] since day 0 or, if dated, ordinals
    dated: bool
    length: int  # DAY, WEEK or MONTH; each is the first day of its period

    def extent(self) -> str:
        first, last = self.days.min(), self.days.max()
        if not self.dated:
            return f"days {first} to {last + self.length - 1}"
        last = ends(last, self.length) - 1
        return " to ".join(str(datetime.date.fromordinal(day)) for day in (first, last))


def ends(days: np.ndarray, length: int) -> np.ndarray:
    """The day after each period."""
    if length != MONTH:
        return days + length
    zero = np.datetime64("0000-12-31")
    return (((zero + days).astype("M8[M]") + 1).astype("M8[D]") - zero).astype(int)


def _is_season(word: str) -> bool:
    return bool(re.fullmatch(r"20\d\d[-/](20)?[1-9]\d", word))


def periods(table: Table, key: str, column: int) -> np.ndarray:
    """[start or length, row], with 0 where a row names no period."""
    (words, rows), stated = table.distinct(column), table.form.day_first
    return max(_readings(table, key, column, words, stated), key=np.count_nonzero)[:, rows]


def times(table: Table, key: str, column: int, counted_from: int | None) -> Times:
    names_periods = table.mostly(column, lambda word: names_a_period(word, key))
    if key == "date" or table.mostly(column, is_date) or (names_periods and counted_from is None):
        return _dates(table, key, column)
    length, counts = {"day": DAY, "week": WEEK, "month": MONTH}[key], _counts(table, key, column)
    if counted_from is None or length == MONTH:
        if (year := year_column(table)) is not None:
            table.used["year"] = year
            if length == WEEK and re.search("mmwr|epi", plain(table.title(column))):
                warn(f"{table.path}: its weeks are read as ISO weeks. If they are not, give dates.")
            return _in_years(table, year, column, counts, length)
        table.require(np.full(1, length != MONTH), column, "has no year. Write it as 2021-01")
        has_seasons = any(table.mostly(i, _is_season) for i in range(table.width))
        if length == WEEK and (counts.min() > 1 or has_seasons):
            warn(
                f"{table.path}: its weeks are taken as weeks of the run, from 1. Set counted_from"
                " = 1 to confirm it or, for calendar weeks, add a column `year`."
            )
        counted_from = int(length == WEEK)
        table.require(
            counts >= counted_from, column, f"is before the first {key}. Set `counted_from`"
        )
    table.require(
        abs(counts) < 40_000, column, f"is no {key} of a run. For dates, write 2021-01-31"
    )
    return Times((counts - counted_from).astype(int) * length, False, length)


def _counts(table: Table, key: str, column: int) -> np.ndarray:
    return numbers(table.rewritten(column, lambda word: bare_number(word, key)), column, "whole")


def _in_years(table: Table, year: int, column: int, counts: np.ndarray, length: int) -> Times:
    """ISO weeks or months beside their years, or days beside their months and years."""
    parts = [numbers(table, year, "whole"), counts]
    if length == DAY and (month := table.named("month", None, TIME_KEYS["month"])) is not None:
        parts.insert(1, _counts(table, "month", month))
    found, rows = np.unique(np.column_stack(parts).astype(int), axis=0, return_inverse=True)
    starts = [
        (
            period("-".join(map(str, row))) if length == DAY else in_year(row[0], row[1], length)
        ).start
        for row in found.tolist()
    ]
    days = np.array(starts)[rows.ravel()]
    remedy = "Correct it, or set `counted_from` if it counts from the start of the run"
    table.require(days > 0, column, f"makes no date with its year. {remedy}")
    return Times(days, True, length)


def _readings(
    table: Table, key: str, column: int, words: list[str], day_first: bool | None
) -> list[np.ndarray]:
    """[start or length, word] for each order of day and month."""
    has_weeks = any(period(w, bare=WEEK).start and not period(w, bare=MONTH).start for w in words)
    is_named = re.search("week|woche|seman|semaine", plain(table.title(column)))
    bare = WEEK if key == "week" or (key != "month" and (has_weeks or is_named)) else MONTH
    orders = [True, False] if day_first is None else [day_first]
    return [np.array([period(word, first, bare) for word in words]).T for first in orders]


def _dates(table: Table, key: str, column: int) -> Times:
    words, rows = table.distinct(column)
    readings = _readings(table, key, column, words, table.form.day_first)
    starts, lengths = max(readings, key=np.count_nonzero)
    known = (lengths > 0) & (lengths <= MONTH)
    cause = "is not a date like the others" if known.any() else "cannot be read as a date"
    if (lengths < MONTH).any():
        known &= lengths < MONTH
    table.require(known[rows], column, f"{cause}. Write it as 2021-01-31, 2021-W05 or 2021-01")
    if all(reading.all() for reading in readings):
        remedy = "Set day_first = true or day_first = false"
        table.require(
            (readings[0][0] == readings[-1][0])[rows],
            column,
            f"could start with the day or the month. {remedy}",
        )
    if table.form.day_first is None:
        _require_year_last(table, column, words, starts)
    if lengths.min() > DAY:
        return Times(starts[rows], True, int(lengths[0]))
    if key == "month" and start_months(starts):
        return Times(starts[rows], True, MONTH)
    is_weekly, stated = len(set(starts % 7)) == 1, table.form.week_ending
    if stated:
        message = "is on another day of the week than the first date. Remove `week_ending`"
        table.require((starts[rows] - starts[rows[0]]) % 7 == 0, column, message)
    is_end = is_weekly and (_ends_weeks(table, column, starts) if stated is None else stated)
    return Times(starts[rows] - 6 * is_end, True, WEEK if is_end else DAY)


def start_months(days: np.ndarray) -> bool:
    return bool((ends(days - 1, MONTH) == days).all())


def _require_year_last(table: Table, column: int, words: list[str], days: np.ndarray) -> None:
    if all(re.fullmatch(r"\d\d[-/]\d\d[-/]\d\d", word) for word in words):
        turned = np.array([period(f"20{word}").start for word in words])
        is_closer = turned.all() and np.ptp(turned) < np.ptp(days) - 366
        message = "could start with the year. Write it as 2021-01-31, or set `day_first`"
        table.require(np.full(1, not is_closer), column, message)


def _ends_weeks(table: Table, column: int, days: np.ndarray) -> bool:
    if table.across == column:
        return any(re.search("we?e?k.?end", plain(line)) for line in table.above.split("\n"))
    title = plain(table.title(column))
    is_of_weeks = len(days) > 1 or re.search("we?e?k|woche|seman|semaine|settiman", title)
    return bool(is_of_weeks and (_ENDS.search(title) or "wochenend" in title))


def query_weeks(table: Table, column: int, found: Times) -> None:
    """Weekly surveillance on Saturdays or Sundays is dated by either end of its weeks."""
    days = np.unique(found.days)
    is_open = table.form.week_ending is None and not _STARTS.search(plain(table.title(column)))
    is_weekly = found.dated and found.length == DAY and len(days) > 2
    if is_open and is_weekly and (weekdays := set(days % 7)) in ({0}, {6}):
        warn(
            f"{table.path}: its dates are all {'Saturdays' if 6 in weekdays else 'Sundays'}, and"
            " are taken to start their weeks. Set week_ending = true if they end them, or false"
            " to confirm it."
        )
