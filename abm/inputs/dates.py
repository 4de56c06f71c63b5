"""When each row of a table applies: by date, ISO week, or day or week number."""

import contextlib
import datetime
import re
from typing import NamedTuple

import numpy as np

from abm.errors import InputError, warn
from abm.inputs.numbers import numbers
from abm.inputs.tables import Column, Table

NAMES = {"date": ("datum", "data", "fecha"), "day": ("days",), "week": ("weeks", "iso week", "kw")}

_PARTS = {"year": ("iso year", "jahr", "année", "annee", "anno", "año"), "month": ("monat", "mois")}
_MONTHS = "january february march april may june july august september october november december"
_TIME = r"(?:[T ] ?\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?)?"
_WEEK = re.compile(r"(\d{4})[- ]?K?W(\d{1,2})", re.IGNORECASE)
_WEEK_ENDING = re.compile(r"we?e?k.?end|end.{0,4}week", re.IGNORECASE)
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d)){_TIME}")
_YEAR_LAST = re.compile(
    rf"(?:[a-z]+day, )?(\d\d?|[a-z]{{3,9}})([-/. ]) ?(\d\d?|[a-z]{{3,9}})"
    rf"[-/., ] ?(\d{{4}}|\d\d){_TIME}",
    re.IGNORECASE,
)


class Times(NamedTuple):
    days: np.ndarray  # [row] since day 0 or, if dated, ordinals
    dated: bool
    weekly: bool  # then each is the first day of its week


def is_date(word: str) -> bool:
    return bool(_ordinal(word, True) or _ordinal(word, False))


def time_column(table: Table, given: dict[str, Column]) -> tuple[str, int]:
    """Which of `date`, `day` and `week` it has, and where. `given` is what the user said."""
    for key in [key for key in NAMES if given[key]] or NAMES:
        if (column := table.named(key, given[key], NAMES[key])) is not None:
            return key, column
    if not any(table.mostly(i, is_date) for i in range(table.width)):
        raise InputError(f"{table.path}: has no dates. Set `date`, `day` or `week` to a column.")
    return "date", table.find("date", None, (), is_date)


def times(table: Table, key: str, column: int, counted_from: int | None) -> Times:
    if key == "date" or table.mostly(column, is_date):
        return _dates(table, column)
    weekly, counts = key == "week", numbers(table, column, "whole")
    if counted_from is None:
        if (year := year_column(table)) is not None:
            return _in_years(table, year, column, counts, weekly)
        if weekly and counts.min() > 1:
            warn(
                f"{table.path}: its weeks are taken as weeks of the run, from 1. Set counted_from"
                " = 1 to confirm it or, for calendar weeks, add a column `year`."
            )
        counted_from = int(weekly)
        table.require(counts >= weekly, column, f"is before the first {key}. Set `counted_from`")
    table.require(
        abs(counts) < 40_000, column, f"is no {key} of a run. For dates, write 2021-01-31"
    )
    return Times((counts - counted_from).astype(int) * (7 if weekly else 1), False, weekly)


def year_column(table: Table) -> int | None:
    return table.named("year", None, _PARTS["year"])


def _in_years(table: Table, year: int, column: int, counts: np.ndarray, weekly: bool) -> Times:
    """ISO weeks beside their years, or days beside their months and years."""
    parts = [numbers(table, year, "whole"), counts]
    if not weekly and (month := table.named("month", None, _PARTS["month"])) is not None:
        parts.insert(1, numbers(table, month, "whole"))
    found, rows = np.unique(np.column_stack(parts).astype(int), axis=0, return_inverse=True)
    words = (("-W" if weekly else "-").join(map(str, row)) for row in found)
    days = np.array([_ordinal(word, True) for word in words])[rows.ravel()]
    remedy = "Correct it, or set `counted_from` if it counts from the start of the run"
    table.require(days > 0, column, f"makes no date with its year. {remedy}")
    return Times(days, True, weekly)


def _dates(table: Table, column: int) -> Times:
    (words, rows), stated = table.distinct(column), table.form.day_first
    orders = [True, False] if stated is None else [stated]
    readings = [np.array([_ordinal(word, day_first) for word in words]) for day_first in orders]
    best = max(readings, key=np.count_nonzero)
    cause = "is not a date like the others" if best.any() else "cannot be read as a date"
    table.require(best[rows] > 0, column, f"{cause}. Write it as 2021-01-31 or 2021-W05")
    if all(reading.all() for reading in readings):
        remedy = "Set day_first = true or day_first = false"
        table.require(
            (readings[0] == readings[-1])[rows],
            column,
            f"could start with the day or the month. {remedy}",
        )
    if all(map(_WEEK.fullmatch, words)):
        return Times(best[rows], True, True)
    is_end = bool(_WEEK_ENDING.search(table.title(column))) and len(set(best % 7)) == 1
    return Times(best[rows] - 6 * is_end, True, is_end)


def _ordinal(word: str, day_first: bool) -> int:
    """0 for what is no date."""
    with contextlib.suppress(ValueError):
        if match := _WEEK.fullmatch(word):
            year, week = map(int, match.groups())
            return datetime.date.fromisocalendar(year, week, 1).toordinal() * (1900 <= year < 2200)
        if match := _YEAR_FIRST.fullmatch(word):
            year, month, day = (int(part) for part in match.groups() if part)
            return datetime.date(year, month, day).toordinal() * (1900 <= year < 2200)
        if match := _YEAR_LAST.fullmatch(word):
            a, mark, b, digits = match.groups()
            if b.isalpha() or (a.isdigit() and (day_first or mark == ".")):
                a, b = b, a
            year = int(digits) + 2000 * (len(digits) == 2)
            return datetime.date(year, _month(a), int(b)).toordinal() * (1900 <= year < 2200)
    return 0


def _month(word: str) -> int:
    if word.isdigit():
        return int(word)
    return [name.startswith(word.lower()) for name in _MONTHS.split()].index(True) + 1
