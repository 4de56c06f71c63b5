"""Which columns of a table say when its rows apply."""

import contextlib
import re

from abm.errors import InputError
from abm.inputs.numbers import is_number
from abm.inputs.periods import (
    MONTH,
    WEEK,
    WEEK_WORD,
    is_date,
    is_year,
    month_number,
    period,
    periods_of,
)
from abm.inputs.spellings import plain
from abm.inputs.tables import Column, Table

TIME_KEYS = {  # each with its other headers
    "date": ("datum", "data", "fecha"),
    "day": ("days",),
    "week": ("weeks", "iso week", "kw"),
    "month": ("months", "monat", "mois", "mes", "mese", "maand", "year month", "yearmonth"),
}
_OTHER_WEEKS = "year week", "yearweek", "yearweekiso", "woche", "semaine", "semana", "settimana"
_YEARS = "year", "iso year", "jahr", "année", "annee", "anno", "año"
_HEADS_YEARS = re.compile("(?!.*(birth|geburt|jahrgang)).*(year|jahr)")


def time_column(table: Table, given: dict[str, Column]) -> tuple[str, int]:
    """Which of the keys of time it has, and where. `given` is what the user said."""
    for key in [key for key in TIME_KEYS if given[key]] or ("date", "day", "week"):
        if (column := table.named(key, given[key], TIME_KEYS[key])) is not None:
            return key, column
    dated = [i for i in range(table.width) if table.mostly(i, is_date)]
    if (column := table.usual(_OTHER_WEEKS)) is not None and set(dated) <= {column}:
        table.used["week"] = column
        return "week", column
    if dated:
        return "date", table.find("date", None, (), is_date)
    if (column := table.named("month", None, TIME_KEYS["month"])) is not None:
        return "month", column
    return "date", _other_times(table)


def _other_times(table: Table) -> int:
    def fits(word: str) -> bool:
        return not is_number(word) and period(word, bare=WEEK).length in (WEEK, MONTH)

    if not any(table.mostly(i, fits) for i in range(table.width)):
        raise InputError(
            f"{table.path}: has no dates. Set `date`, `day`, `week` or `month` to a column or, if"
            ' the times head the columns, across = "week" or the like.'
        )
    return table.find("date", None, (), fits)


def time_parts(table: Table, key: str, column: int) -> list[int]:
    """The columns that together say when a row applies."""
    if key == "date" or not table.mostly(column, lambda word: not names_a_period(word, key)):
        return [column]
    month = table.usual(("month", *TIME_KEYS["month"])) if key == "day" else None
    return [i for i in (year_column(table), month, column) if i is not None]


def year_column(table: Table, age: int | None = None) -> int | None:
    """The one with a usual header, or else one of years that shows another sign.

    Beside times, that is a longer header such as "MMWR Year". Beside an `age`, such a header may
    be of the year of birth, so the sign is that each year has rows of most ages.
    """
    free = [
        i for i in range(table.width) if i == table.used.get("year") or i not in table.used.values()
    ]
    if (usual := table.usual(_YEARS)) in free:
        return usual
    if age is not None:
        return next((i for i in free if _repeats_ages(table, i, age)), None)
    named = (i for i in free if _HEADS_YEARS.match(plain(table.title(i))))
    found = [i for i in named if table.mostly(i, is_year)]
    return found[0] if len(found) == 1 else None


def _repeats_ages(table: Table, column: int, age: int) -> bool:
    def is_when(word: str) -> bool:
        return is_year(word) or is_date(word)

    if not table.mostly(column, is_when):
        return False
    years, ages = table.distinct(column)[0], table.distinct(age)[0]
    pairs = table.alike([column, age]).max() + 1
    return len(years) > 1 and all(map(is_when, years)) and 2 * pairs > len(ages) * len(years)


def is_time(word: str, key: str) -> bool:
    """Whether it can stand in the column of this key."""
    return names_a_period(word, key) or (key != "date" and is_number(bare_number(word, key)))


def names_a_period(word: str, key: str) -> bool:
    """In a column of days or weeks, 2021 is one of them, and not a year."""
    return any(own.start and (key == "date" or len(word) > 4) for own in periods_of(word))


def bare_number(word: str, key: str) -> str:
    """The number of "Week 5" or "March"."""
    if key == "month" and len(word) > 2:
        with contextlib.suppress(ValueError):
            return str(month_number(word))
    match = re.fullmatch(rf"(?:{WEEK_WORD if key == 'week' else 'day|tag'})\.? ?(\d+)", plain(word))
    return match[1] if match else word
