"""What the keys of every table share."""

import datetime
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, ClassVar, Generic, Literal, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, PlainValidator, Tag, model_validator

from abm.errors import recorded, suggest, warn
from abm.fields import MANY, ONE, Count, Fault, Named, Section, Switch, Text, Whole, empty
from abm.inputs import dates
from abm.inputs.cells import Cells
from abm.inputs.counts import with_sum
from abm.inputs.opening import as_table, read_cells
from abm.inputs.periods import MONTH
from abm.inputs.selecting import EMPTY, Filter, renamed, selected
from abm.inputs.tables import Column, Form, Table
from abm.inputs.time_columns import TIME_KEYS
from abm.inputs.wide import Layout, melted


def _column(value: Any) -> Any:
    if value is None or (isinstance(value, str) and value) or (type(value) is int and value > 0):
        return value
    raise ValueError("is no column. Give its header in quotes, or its number from 1.")


def _columns(value: Any) -> Any:
    if isinstance(value, list | tuple) and value and all(value):
        return tuple(dict.fromkeys(map(_column, value)))
    return _column(value)


def _texts(value: Any) -> Any:
    """One value or several; a number matches the cell that shows it."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) is int else item for item in values]


ColumnKey = Annotated[Any, PlainValidator(_column)]
CountKey = Annotated[Any, PlainValidator(_columns)]  # a list of columns is added up
Texts = Annotated[tuple[Text, ...], BeforeValidator(_texts), Field(min_length=1)]
Usual = dict[str, tuple[str, ...]]  # the keys that name columns, each with its other headers


def _with_empty(value: Any) -> Any:
    return [EMPTY if item == "" else item for item in _texts(value)]


_Values = Annotated[tuple[Text, ...], BeforeValidator(_with_empty), Field(min_length=1)]


class Except(Section):
    values: _Values = Field(alias="not")


def _kind_of_filter(value: Any) -> str:
    return ONE if isinstance(value, dict | Except) else MANY


def _one_key(value: Any) -> Any:
    if isinstance(value, dict) and list(value) != ["not"]:
        raise ValueError(
            'is no filter. Give values, or those to leave out as { not = ["A", "B"] }.'
        )
    return value


_Filter = Annotated[
    Annotated[Except, Tag(ONE)] | Annotated[_Values, Tag(MANY)],
    Discriminator(_kind_of_filter),
    BeforeValidator(_one_key),
]


Content = TypeVar("Content")


class Taken(NamedTuple, Generic[Content]):
    content: Content
    reading: str  # a line that says what was read
    pooled: str = ""  # any products that its counts add up


class TableFile(Section):
    """It is read once, when it is validated, and keeps only what was taken from it."""

    file: Text
    where: Named[_Filter] = empty()
    rename: Named[Text] = empty()
    member: Text | None = None
    sheet: Text | None = None
    encoding: Text | None = None
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    header_line: Count | None = None
    decimal: Literal[".", ","] | None = None
    day_first: Switch | None = None
    total_rows: Literal["skip", "keep"] | None = None

    @cached_property
    def taken(self) -> Taken[Any]:
        raise NotImplementedError

    @cached_property
    def remarks(self) -> list[str]:
        """The warnings that reading it gave."""
        with recorded() as said:
            _ = self.taken
        return said

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        _ = self.remarks
        return self

    def reading(self) -> str:
        return "; ".join(
            [self.taken.reading, *(own.said_of(n) for n, own in self.filters().items())]
        )

    def filters(self) -> dict[str, Filter]:
        return {
            name: Filter(own.values, True) if isinstance(own, Except) else Filter(own, False)
            for name, own in self.where.items()
        }

    def form(self) -> Form:
        return Form(*(getattr(self, key, None) for key in Form._fields))

    def columns(self, keys: Collection[str]) -> dict[str, Column]:
        return {key: getattr(self, key) for key in keys}

    def open(self, usual: Usual, cells: Cells | None = None) -> Table:
        """In long form, with only the rows that are asked for."""
        given = self.columns(usual)
        sums = {key: columns for key, columns in given.items() if isinstance(columns, tuple)}
        names = [*usual, *given.values(), *self.where, *chain(*usual.values(), *sums.values())]
        path, form = Path(self.file), self.form()
        cells, layout = cells or read_cells(path, form), self._layout(usual)
        wide = layout and melted(path, form, cells, layout._replace(labels=list(self.where)))
        table = wide or as_table(path, form, cells, names)
        table = renamed(table, self.rename) if self.rename else table
        table = selected(table, self.filters()) if self.where else table
        for key, columns in sums.items():
            table = with_sum(table, key, columns, bool(getattr(self, "cumulative", False)))
        return table

    def _layout(self, usual: Usual) -> Layout | None:
        """How it may be wide."""
        return None


class CountKeys(Section):
    """Of a table of counts."""

    missing: Count | None = None
    unit: Annotated[Count, Field(ge=1, le=10**9)] | None = None
    across: Text | None = None

    def wide(self, axes: Sequence[str], count: str, usual: Usual) -> Layout | None:
        """A table whose column of counts is named, by the user or by its header, is long."""
        if self.across is None:
            is_named = getattr(self, count) is not None
            return None if is_named else Layout(axes, count, (count, *usual[count]))
        if self.across not in axes:
            raise Fault(("across",), f"cannot be {self.across!r}. {suggest(self.across, axes)}")
        if getattr(self, count) is not None:
            raise Fault((count,), "names one column, and `across` takes many. Keep one of them.")
        return Layout([self.across], count, is_stated=True)


class TimedFile(TableFile):
    of_a_month: ClassVar[str] = "each of which counts from its first day"
    date: ColumnKey = None
    day: ColumnKey = None
    week: ColumnKey = None
    month: ColumnKey = None
    counted_from: Annotated[Whole, Field(ge=-40_000, le=40_000)] | None = None
    week_ending: Switch | None = None

    def time_keys(self) -> dict[str, Column]:
        given = self.columns(TIME_KEYS)
        if sum(map(bool, given.values())) > 1:
            raise ValueError("takes only one of `date`, `day`, `week` and `month`. Keep one.")
        return given

    def times(self, table: Table, key: str, column: int) -> dates.Times:
        found = dates.times(table, key, column, self.counted_from)
        if found.length == MONTH and not (self.month or getattr(self, "across", None) == "month"):
            remedy = (
                "set `month` to that column" if table.across is None else 'set across = "month"'
            )
            warn(
                f"{table.path}: column {table.title(column)} is read as months, {self.of_a_month}."
                f" To confirm it, {remedy}. If they are weeks, use `week` in the same way."
            )
        return found


def since_start(days: Any, dated: bool, start: object) -> np.ndarray:
    if dated and type(start) is not datetime.date:
        raise Fault(
            (), "has dates, so the scenario needs the date of day 0. Add start = 2021-01-01."
        )
    return days - (start.toordinal() if dated else 0)  # type: ignore[attr-defined]
