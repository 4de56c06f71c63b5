"""Bands of age, and a population by single years."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.errors import InputError, warn
from abm.inputs.numbers import numbers
from abm.inputs.tables import Table

OLDEST = 150
_RANGE = re.compile(r"\[?(\d{1,3}) ?(?:-|\u2013|to|_|,) ?(\d{1,3})([\])]?)")
_OPEN = re.compile(
    r"(\d{1,3})[ _]?(?:\+|plus|(?:and|or) (?:over|older|more))|(?:>=|\u2265) ?(\d{1,3})"
)
_UNDER = re.compile(r"(?:<|under) ?(\d{1,3})")


def band(label: str) -> range | None:
    """The ages of "7", "20-59", "[20,60)", "60+" or "under 5"."""
    text = re.sub(r"^age[ds]?[ _]?| ?(years?( old)?|yrs)", "", label.lower()).strip()
    ages = range(0)
    if re.fullmatch(r"\d{1,3}", text):
        ages = range(int(text), int(text) + 1)
    elif match := _RANGE.fullmatch(text):
        ages = range(int(match[1]), int(match[2]) + (match[3] != ")"))
    elif match := _OPEN.fullmatch(text):
        ages = range(int(match[1] or match[2]), OLDEST)
    elif match := _UNDER.fullmatch(text):
        ages = range(int(match[1]))
    return ages if ages and ages.stop <= OLDEST else None


class Population(NamedTuple):
    people: np.ndarray  # [age]; those of an open band are all at its first age
    bands: Sequence[range]

    def within(self, ages: range, what: str) -> np.ndarray:
        """[age] the people of these ages. A band that they cut is split evenly."""
        for known in self.bands:
            if any(known.start < edge < known.stop for edge in (ages.start, ages.stop)):
                if known.stop == OLDEST:
                    raise InputError(
                        f"{what} cuts the population's last band, {known.start}+. Merge it with"
                        " the one before, or give a finer table."
                    )
                warn(f"The population's ages {known.start}-{known.stop - 1} are split evenly.")
        if not any(known.start < ages.stop and ages.start < known.stop for known in self.bands):
            raise InputError(f"{what} has no row in the population table. Check its ages.")
        return self.people * np.isin(np.arange(OLDEST), ages)


def population(table: Table, age: int, count: int) -> Population:
    """Rows of the same age, as for each sex or region, add up."""
    (labels, rows), values = table.distinct(age), numbers(table, count, "people")
    bands = [band(label) or range(0) for label in labels]
    table.require(
        np.array(list(map(bool, bands)))[rows], age, "is not an age. Write 7, 20-24 or 85+"
    )
    table.require(values >= 0, count, "is negative. Correct it")
    if (values % 1).any():
        warn(f"{table.path}: has fractions of people. If it counts thousands, multiply it out.")
    people, owner = np.zeros(OLDEST), np.full(OLDEST, -1)
    for i, (ages, total) in enumerate(zip(bands, np.bincount(rows, values), strict=True)):
        if (owner[ages] >= 0).any():
            other = labels[owner[ages].max()]
            table.require(
                rows != i, age, f"overlaps {other!r}. Remove one, or pick rows with `where`"
            )
        owner[ages], spread = i, ages[:1] if ages.stop == OLDEST else ages
        people[spread] = total / len(spread)
    known = np.flatnonzero(owner >= 0)
    for missing in known[:-1][np.diff(known) > 1] + 1:
        raise InputError(
            f"{table.path}: has no row for age {missing}. Add one, or write bands as 0-4."
        )
    return Population(people, bands)
