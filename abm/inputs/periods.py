"""The day, week, month, quarter or year that a word names."""

import contextlib
import datetime
import re
from collections.abc import Iterator
from typing import NamedTuple

from abm.inputs.spellings import plain

DAY, WEEK, MONTH, QUARTER, YEAR = 1, 7, 30, 91, 365

_MONTHS = [
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mars marzo maart marco mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_TIME = r"(?:[t ] ?\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d)){_TIME}")
_YEAR_LAST = re.compile(
    rf"(?:[a-z]+day, )?(\d\d?|[a-z]{{3,10}})([-/. ]) ?(\d\d?|[a-z]{{3,10}})"
    rf"[-/., ] ?(\d{{4}}|\d\d){_TIME}"
)
WEEK_WORD = r"(?:k?w|wk|cw|s|se|week|woche|semaine|semana|settimana)"
_MARKS = {WEEK: WEEK_WORD, MONTH: "m", QUARTER: "[qt]"}
_NUMBERED = re.compile(
    r"(?P<year>\d{4})[-/. ]?(?P<mark>[a-z]{0,9})[- ]?(?P<number>\d\d?)"
    r"|(?P<mark_>[a-z]{0,9})[ ]?(?P<number_>\d\d?)[-/., ] ?(?P<year_>\d{4})"
)
_NAMED = re.compile(r"([a-z]{3,10})\.?[-/ ]?(\d{4})|(\d{4})[-/ ]?([a-z]{3,10})|([a-z]{3})-([23]\d)")
_SERIALS = range(36_526, 60_000)  # a spreadsheet's days, from 2000 on
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()


class Period(NamedTuple):
    start: int  # an ordinal; 0 for what names no period
    length: int


NONE = Period(0, 0)


def period(word: str, day_first: bool = True, bare: int = 0) -> Period:
    """`bare` is the length that a number without its letter has, as in 2021-05."""
    text = plain(word)
    with contextlib.suppress(ValueError):
        if match := _YEAR_FIRST.fullmatch(text):
            return _from(*(int(part) for part in match.groups() if part), length=DAY)
        if (match := _YEAR_LAST.fullmatch(text)) and not re.fullmatch(WEEK_WORD, match[1]):
            a, mark, b, digits = match.groups()
            if b.isalpha() or (a.isdigit() and (day_first or mark == ".")):
                a, b = b, a
            return _from(_year(digits), month_number(a), int(b), length=DAY)
        if bare and re.fullmatch(r"\d{5}(\.\d+)?", text) and int(text[:5]) in _SERIALS:
            return Period(_SERIAL_ZERO + int(text[:5]), DAY)
        if match := _NAMED.fullmatch(text):
            digits, name = sorted(filter(None, match.groups()))
            return _from(_year(digits), month_number(name), 1, length=MONTH)
        if (match := _NUMBERED.fullmatch(text)) and not re.fullmatch(r"\d{5}", text):
            year, mark, number = (match[k] or match[f"{k}_"] for k in ("year", "mark", "number"))
            lengths = (n for n, marks in _MARKS.items() if re.fullmatch(marks, mark or ""))
            return in_year(int(year), int(number), next(lengths, 0) if mark else bare)
        if bare and re.fullmatch(r"\d{4}", text):
            return _from(int(text), 1, 1, length=YEAR)
    return NONE


def periods_of(word: str) -> Iterator[Period]:
    """What it may name, whichever comes first of day and month, and if bare a week or a month."""
    return (period(word, first, bare) for first, bare in ((True, WEEK), (False, MONTH)))


def in_year(year: int, number: int, length: int) -> Period:
    """An ISO week, a month or a quarter."""
    with contextlib.suppress(ValueError, OverflowError):
        if length == WEEK and 1900 <= year < 2200:
            return Period(datetime.date.fromisocalendar(year, number, 1).toordinal(), WEEK)
        if length in (MONTH, QUARTER):
            return _from(year, 1 + (number - 1) * (length // MONTH), 1, length=length)
    return NONE


def month_number(word: str) -> int:
    """Raises a ValueError if it names no month, or several."""
    if word.isdigit():
        return int(word)
    start = plain(word).rstrip(".")
    (number,) = (n for n, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}")
    return number


def is_date(word: str) -> bool:
    """Whether it names a day or a week by itself."""
    return any(period(word, day_first).length in (DAY, WEEK) for day_first in (True, False))


def is_year(word: str) -> bool:
    return bool(re.fullmatch(r"(19|20)[0-9]{2}(\.0)?", word))


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _from(year: int, *month_and_day: int, length: int) -> Period:
    start = datetime.date(year, *month_and_day).toordinal()
    return Period(start, length) if 1900 <= year < 2200 else NONE
