"""Tables of risk groups, and of the population by age."""

import re
from functools import cached_property
from typing import Any

import numpy as np

from abm import limits
from abm.errors import warn
from abm.fields import Named, Switch, empty
from abm.formatting import with_noun
from abm.inputs.ages import Population, population
from abm.inputs.bands import band, is_the_rest, is_unknown
from abm.inputs.counts import counts, say_what_is_assumed
from abm.inputs.finding_totals import Axis
from abm.inputs.numbers import is_number, numbers, shares
from abm.inputs.readers.keys import ColumnKey, CountKey, CountKeys, TableFile, Taken, Texts, Usual
from abm.inputs.spellings import fold
from abm.inputs.tables import Table
from abm.inputs.time_columns import year_column
from abm.inputs.totals import say_what_adds_up, without_totals
from abm.inputs.wide import Layout

_PEOPLE = ("population", "people", "size", "count", "value", "n")
_INITIAL = {"exposed": (), "infectious": (), "immune": (), "primed": ("natural immune",)}
_SHARES = {
    "willing": ("coverage target", "coverage", "uptake"),
    "fatality": ("ifr",),
    "symptomatic": (),
    "admission": ("ihr",),
    **_INITIAL,
}
_NUMBERS = {
    "tier": ("priority",),
    "outside_risk": ("rr infection",),
    "life_years": (),
    "susceptibility": (),
}
_TEXTS: dict[str, tuple[str, ...]] = {"ages": (), "mixes_as": ()}
_EFFICACY = re.compile(
    r"(?:(.+)[ .])?(first|second|booster)[ .](infection|symptoms|admission|death|transmission)"
)
_USUAL = {"name": ("group", "risk group", "group name", "age group"), "size": _PEOPLE}


class GroupFile(TableFile):
    name: ColumnKey = None
    size: ColumnKey = None
    tier: ColumnKey = None
    willing: ColumnKey = None
    fatality: ColumnKey = None
    symptomatic: ColumnKey = None
    admission: ColumnKey = None
    susceptibility: ColumnKey = None
    efficacy: Named[ColumnKey] = empty()
    life_years: ColumnKey = None
    outside_risk: ColumnKey = None
    ages: ColumnKey = None
    mixes_as: ColumnKey = None
    exposed: ColumnKey = None
    infectious: ColumnKey = None
    immune: ColumnKey = None
    primed: ColumnKey = None
    percent: Texts | None = None
    tiers_in_order: Switch | None = None

    @cached_property
    def taken(self) -> Taken[dict[str, dict[str, Any]]]:
        optional = _SHARES | _NUMBERS | _TEXTS
        table = self.open(_USUAL | optional)
        found = {
            key: table.named(key, getattr(self, key), names) for key, names in optional.items()
        }
        efficacies = {
            ".".join(filter(None, m.groups())): i + 1
            for i, h in enumerate(table.header)
            if (m := _EFFICACY.fullmatch(fold(h)))
        }
        for key, given in (efficacies | self.efficacy).items():
            if not _EFFICACY.fullmatch(key):
                raise ValueError(
                    f'efficacy: {key!r} is no efficacy. Write it as "first.infection", or as'
                    ' "mrna.first.infection".'
                )
            found[key] = table.named(key, given)
        name = table.find("name", self.name, _USUAL["name"], lambda word: not is_number(word))
        size = table.named("size", self.size, _PEOPLE)
        if size is None and found["ages"] is None:
            size = table.find("size", None, (), is_number)
        sizes = np.zeros(len(table)) if size is None else numbers(table, size, "people", gaps=True)
        table, sizes = without_totals(table, sizes, Axis(labels=("name", "ages")))
        if len(table) > limits.GROUPS:
            raise ValueError(
                f"{self.file}: has more than the limit of {limits.GROUPS} groups. Merge some."
            )
        table.require_distinct(table.cells.codes[:, name], name, "is listed twice. Keep one row")
        values = {k: self._values(table, k, i) for k, i in found.items() if i is not None}
        if size is not None:
            by_age = np.array([ages != "" for ages in values.get("ages", [""])])
            message = "is not a number. Give the group a size, or its `ages`"
            table.require(by_age | ~np.isnan(sizes), size, message)
            values["size"] = ["" if np.isnan(own) else own for own in sizes.round().tolist()]
        self._say_what_is_assumed(table)
        if "tier" not in values and self.tiers_in_order is not False:
            values["tier"] = list(range(1, len(table) + 1))

        groups = {}
        for row, title in enumerate(table.texts(name)):
            keys = {key: column[row] for key, column in values.items() if column[row] != ""}
            initial = {key: keys.pop(key) for key in _INITIAL if key in keys}
            efficacy = {
                m.groups(): keys.pop(key) for key in list(keys) if (m := _EFFICACY.fullmatch(key))
            }
            groups[title] = keys | {"initial": initial, "efficacy": efficacy}
        people = [with_noun(np.nansum(sizes), "people", "person")] * (size is not None)
        return Taken(groups, table.reading(*people))

    def _values(self, table: Table, key: str, column: int) -> list[Any]:
        if key in _TEXTS:
            return table.cells.words[table.cells.codes[:, column]].tolist()
        if key in _NUMBERS:
            return numbers(table, column, "small").tolist()
        names = {key, *table.header[column : column + 1]}
        stated = any(fold(name) in map(fold, self.percent or ()) for name in names)
        gaps = bool(_EFFICACY.fullmatch(key))  # which leave the general efficacy in force
        values = shares(table, column, stated, gaps)
        if (values > 1).any() and not stated:
            warn(
                f"{self.file}: column {table.title(column)} goes above 1, and is read as per cent."
                f" Add {key!r} to `percent` to confirm it."
            )
            values = shares(table, column, True, gaps)
        table.require(~((values < 0) | (values > 1)), column, "is no share. Give 0 to 100%")
        return ["" if np.isnan(value) else value for value in values.tolist()]

    def _say_what_is_assumed(self, table: Table) -> None:
        if unused := [table.title(i) for i in range(table.width) if i not in table.used.values()]:
            names = ", ".join(unused[:20])
            which = f"columns {names} are" if len(unused) > 1 else f"column {names} is"
            warn(f"{self.file}: {which} not used. A key can name each.")
        if "tier" not in table.used and self.tiers_in_order is None:
            warn(
                f"{self.file}: has no tiers, so groups are served in the order of the rows. Set"
                " tiers_in_order = true to confirm it, or false to serve them together."
            )


class PopulationFile(CountKeys, TableFile):
    age: ColumnKey = None
    people: CountKey = None

    @cached_property
    def taken(self) -> Taken[Population]:
        names = "ages", "age group", "group", "group name"
        table = self.open({"age": names, "people": _PEOPLE})
        table.named("people", self.people, _PEOPLE)
        age = table.find("age", self.age, names, lambda word: band(word) is not None)
        count = table.used.get("people")
        count = table.find("people", None, (), is_number) if count is None else count
        year = year_column(table, age)
        axis = Axis([age] if year is None else [year, age], _is_age)
        table, values = without_totals(table, counts(table, count, "people"), axis)
        if year is not None:
            table.used["year"], own = year, table.cells.codes[:, year]
            table.require(own == own[0], year, "is a second year. Pick one with `where`")
        say_what_is_assumed(table, count)
        table.require(~(values < 0), count, "is negative. Correct it")
        if (values % 1 > 0).any() and self.unit is None:
            warn(f"{table.path}: has fractions of people. If it counts thousands, set unit = 1000.")
        found = population(table, age, np.nan_to_num(values))
        table = say_what_adds_up(table, table.cells.codes[:, age])
        people = with_noun(found.people.sum(), "people", "person")
        return Taken(found, table.reading(found.extent(), people))

    def _layout(self, usual: Usual) -> Layout | None:
        return self.wide(("age", "year"), "people", usual)


def _is_age(word: str) -> bool:
    return band(word) is not None or is_unknown(word) or is_the_rest(word)
