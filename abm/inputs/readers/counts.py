"""Tables of counts over time: deliveries, capacity and doses given."""

from collections.abc import Collection
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from abm import limits
from abm.errors import InputError, warn
from abm.fields import Fault, Named, Switch, Text, empty
from abm.formatting import listed, with_noun
from abm.inputs import dates
from abm.inputs.counts import counts, say_what_is_assumed
from abm.inputs.finding_totals import Axis
from abm.inputs.numbers import is_number
from abm.inputs.periods import DAY, MONTH
from abm.inputs.products import known_name, pooled_products, usual_vaccine_column, vaccine_column
from abm.inputs.readers.keys import (
    ColumnKey,
    CountKey,
    CountKeys,
    Taken,
    Texts,
    TimedFile,
    Usual,
    since_start,
)
from abm.inputs.running_totals import query_handovers, query_running_totals, with_one_spelling
from abm.inputs.series import Labels, Series, corrected, parts_of, series, side_by_side
from abm.inputs.spellings import fold
from abm.inputs.strata import Ages, Strata, group_column, require_apart, strata_of
from abm.inputs.tables import Table
from abm.inputs.time_columns import TIME_KEYS, is_time, time_column, time_parts
from abm.inputs.totals import say_what_adds_up, without_totals
from abm.inputs.wide import Layout


class CountFile(CountKeys, TimedFile):
    counted: ClassVar[Usual]  # its keys for counts, and their usual headers
    axes: ClassVar[tuple[str, ...]] = tuple(TIME_KEYS)  # what may run across it
    is_stepped: ClassVar[bool] = False  # whether its own counts rise in steps, as capacity does
    cumulative: Switch | None = None

    @cached_property
    def taken(self) -> Taken[dict[str, dict[Labels, Series]]]:
        """For each of its keys for counts, a series by the labels that are kept apart."""
        table = self.open(TIME_KEYS | self.counted)
        key, when = time_column(table, self.time_keys())
        by = self._by(table)
        columns = {
            k: table.find(k, getattr(self, k), names, is_number)
            for k, names in self.counted.items()
        }
        first, *others = columns.values()
        table, own = without_totals(table, counts(table, first, "whole"), axis_of(table, key, when))
        values = [own, *(counts(table, column, "whole") for column in others)]
        times, is_cumulative = self.times(table, key, when), bool(self.cumulative)
        for column in (i for i in by if i is not None):
            if is_cumulative or column == table.used.get("centre"):
                table = with_one_spelling(table, column, times.days, is_cumulative)
        parts, found = parts_of(table, by), {}
        for (name, column), own in zip(columns.items(), values, strict=True):
            say_what_is_assumed(table, column, is_cumulative)
            found[name] = series(table, times, column, own, is_cumulative, parts)
            self._query(table, column, found[name])
        table = say_what_adds_up(table, times.days * len(parts[0]) + parts[1])
        totals = (
            with_noun(sum(own.counts.sum() for own in each.values()), name.replace("_", " "))
            for name, each in found.items()
        )
        return Taken(found, table.reading(times.extent(), *totals), pooled_products(table))

    def _layout(self, usual: Usual) -> Layout | None:
        if len(self.counted) == 1:
            return self.wide(self.axes, next(iter(self.counted)), usual)
        if self.across:
            raise Fault(("across",), "is for tables with one kind of count. Remove it.")
        return None

    def _query(self, table: Table, column: int, found: dict[Labels, Series]) -> None:
        if self.cumulative:
            query_handovers(table, found)
        elif self.cumulative is None:
            query_running_totals(table, column, found, self.is_stepped)

    def _by(self, table: Table) -> list[int | None]:
        """The columns whose labels are kept apart."""
        return []


def axis_of(table: Table, key: str, column: int) -> Axis:
    fits = partial(is_time, key=key)
    return Axis(time_parts(table, key, column), fits, key, ("centre", "group", "vaccine"))


class CentreFile(CountFile):
    centre: ColumnKey = None

    def _by(self, table: Table) -> list[int | None]:
        if self.centre is None or (column := table.named("centre", self.centre)) is None:
            return [None]
        if len(table.distinct(column)[0]) > limits.CENTRES:
            raise ValueError(f"has more than the limit of {limits.CENTRES:,} centres. Merge some.")
        return [column]


class DeliveryFile(CentreFile):
    of_a_month: ClassVar = "whose doses all arrive on their first days"
    counted: ClassVar = {"doses": ("supply", "deliveries", "delivered")}
    doses: CountKey = None
    vaccine: ColumnKey = None
    names: Named[Text] = empty()  # of the scenario's vaccines, by their labels in the table

    def _by(self, table: Table) -> list[int | None]:
        return [*super()._by(table), vaccine_column(table, self.vaccine)]

    def by_centre(
        self, start: object, dated: bool, vaccines: Collection[str]
    ) -> dict[str, list[Any]]:
        """What came before day 0 is there on day 0, and keeps its own day if it is `dated`."""
        found: dict[str, list[Any]] = {}
        first, labels = (
            -limits.DAYS * dated,
            {fold(label) for _, label in self.taken.content["doses"]},
        )
        if absent := [repr(label) for label in self.names if fold(label) not in labels]:
            warn(f"{self.file}: no row is of {listed(absent)}. Check `names` against the table.")
        for (name, label), rows in self.taken.content["doses"].items():
            days = since_start(rows.days, rows.dated, start).clip(first, limits.DAYS)
            doses = np.bincount(days - first, rows.counts)[: limits.DAYS - first]
            named = (
                {"vaccine": known_name(self.file, "vaccine", label, self.names, vaccines)}
                if label
                else {}
            )
            found[name] = found.get(name, []) + [
                {"day": int(i) + first, "doses": int(doses[i]), **named}
                for i in np.flatnonzero(doses)
            ]
        return found


class CapacityFile(CentreFile):
    counted: ClassVar = {"capacity": ("weekly capacity", "max delivery per week")}
    is_stepped: ClassVar = True
    capacity: CountKey = None

    def times(self, table: Table, key: str, column: int) -> dates.Times:
        found = dates.times(table, key, column, self.counted_from)
        table.require(np.full(1, found.length != MONTH), column, "is a month. Give days or weeks")
        return found

    def by_centre(self, start: object) -> dict[str, list[Any]]:
        """For each week of the run. After the table ends, its last seven days repeat."""
        found = {}
        for (name,), rows in self.taken.content["capacity"].items():
            first, daily = rows.spread()
            first = int(since_start(first, rows.dated, start))
            if first > 0 or rows.has_gaps():
                warn(f"{self.file}: times that it has no row for have no capacity.")
            daily = np.r_[
                np.zeros(max(first, 0)), daily, np.resize(daily[-7:], 14 + max(-first, 0))
            ]
            daily = daily[max(-first, 0) :][: limits.DAYS + 7]
            found[name] = daily[: len(daily) // 7 * 7].reshape(-1, 7).sum(axis=1).round().tolist()
        return found


class GroupedFile(CountFile):
    of_a_month: ClassVar = "whose counts are spread evenly over their days"
    group: ColumnKey = None
    names: Named[Texts] = empty()  # in the scenario, by their labels in the table

    def times(self, table: Table, key: str, column: int) -> dates.Times:
        """New counts on the first of each month are those of that month."""
        found = super().times(table, key, column)
        are_days = found.dated and found.length == DAY and not self.cumulative
        is_monthly = (
            are_days and len(days := np.unique(found.days)) > 2 and dates.start_months(days)
        )
        return super().times(table, "month", column) if is_monthly else found

    def _by(self, table: Table) -> list[int | None]:
        return [group_column(table, self.group)]

    def strata(self, ages: Ages) -> Strata:
        """Everyone is `()`. Labels that were not asked for, and are no groups, add up."""
        labels = list(dict.fromkeys(key[0] for part in self.taken.content.values() for key in part))
        require_apart(self.file, labels)
        try:
            return strata_of(self.file, labels, self.names, ages) if any(labels) else {(): labels}
        except InputError as error:
            if self.group is not None or self.names.keys() & set(labels):
                raise
            if len(ages) > 1:
                warn(f"{error} Until then, all its rows add up.")
            return {(): labels}


class ReplayFile(GroupedFile):
    counted: ClassVar = {
        "first_doses": ("first", "first dose", "dose 1", "people vaccinated"),
        "second_doses": ("second", "second dose", "dose 2", "people fully vaccinated"),
    }
    first_doses: CountKey = None
    second_doses: CountKey = None
    vaccine: ColumnKey = None

    def _by(self, table: Table) -> list[int | None]:
        (group,), column = super()._by(table), vaccine_column(table, self.vaccine)
        keys = [i for i in (group, *map(table.used.get, TIME_KEYS)) if i is not None]
        # Beside one running total a date, such a column only lists the vaccines that are in use.
        if not self.vaccine and not (
            self.cumulative and len(np.unique(table.cells.codes[:, keys], axis=0)) == len(table)
        ):
            column = usual_vaccine_column(table)
        return [group, column]

    def value(self, start: object, ages: Ages, vaccines: Collection[str]) -> Any:
        """For each day of the run, and in parts if the table has groups or vaccines."""
        names = {label: own[0] for label, own in self.names.items()}
        parts: dict[tuple[Labels, str], list[Labels]] = {}
        is_pooled = not self.vaccine and len(vaccines) < 2
        products = {product for own in self.taken.content.values() for _, product in own}
        if len(vaccines) > 1 and self.taken.pooled and not any(products):
            warn(f"{self.file}: adds up {self.taken.pooled}. To keep them apart, set `vaccine`.")
        for groups, labels in self.strata(ages).items():
            for group, product in {key: 0 for own in self.taken.content.values() for key in own}:
                if group in labels:
                    name = "" if is_pooled else product
                    name = name and known_name(self.file, "vaccine", name, names, vaccines)
                    parts.setdefault((groups, name), []).append((group, product))
        found: list[dict[str, Any]] = [
            {key: value for key, value in (("groups", list(groups)), ("vaccine", name)) if value}
            for groups, name in parts
        ]
        for key, rows in self.taken.content.items():
            columns = [[rows[own] for own in part if own in rows] for part in parts.values()]
            first, daily = side_by_side(columns)
            first = int(since_start(first, next(iter(rows.values())).dated, start))
            totals = corrected(np.pad(daily.cumsum(axis=0), [(max(first, 0), 0), (0, 0)]).round())
            if first < 0 < (earlier := totals[:-first][-1:].sum()):
                doses = with_noun(earlier, key.replace("_", " "))
                warn(f"{self.file}: {doses} from before day 0 will be given from day 0.")
            totals = totals[min(max(-first, 0), len(totals) - 1) :][: limits.DAYS]
            for part, own in zip(found, totals.T, strict=True):
                part[key] = np.diff(own, prepend=0).astype(int).tolist()
        return found[0] if list(parts) == [((), "")] else found
