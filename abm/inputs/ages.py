"""A population by single years of age."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.errors import InputError, warn
from abm.formatting import with_noun
from abm.inputs.bands import OLDEST, bands_among, from_starts, is_unknown
from abm.inputs.tables import Table


class Population(NamedTuple):
    people: np.ndarray  # [age]; those of an open band are all at its first age
    bands: Sequence[range]

    def extent(self) -> str:
        last = max(self.bands, key=lambda ages: ages.start)
        end = f"{last.start}+" if last.stop == OLDEST else last[-1]
        return f"ages {min(ages.start for ages in self.bands)} to {end}"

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


def population(table: Table, age: int, values: np.ndarray) -> Population:
    """Rows of the same age, as for each sex or region, add up."""
    labels, rows = table.distinct(age)
    unknown = np.array(list(map(is_unknown, labels)))[rows]
    if unknown.any() and not unknown.all():
        if left_out := values[unknown].sum():
            who = with_noun(left_out, "people of no stated age are", "person of no stated age is")
            warn(f"{table.path}: {who} left out.")
        return population(table.rows(~unknown), age, values[~unknown])
    found = bands_among(labels)
    starts = {ages.start for ages in found.values() if ages}
    if 0 in starts and all(start % 5 == 0 for start in starts - {1}):
        found = from_starts(found)
    bands = [ages or range(0) for ages in found.values()]
    table.require(
        np.array(list(map(bool, bands)))[rows], age, "is not an age. Write 7, 20-24 or 85+"
    )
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
