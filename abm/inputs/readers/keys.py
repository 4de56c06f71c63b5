"""What the keys of every table share."""

import datetime
from collections.abc import Collection
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from abm.errors import recorded
from abm.fields import Count, Fault, Named, Section, Switch, Text, Whole, empty
from abm.inputs import dates
from abm.inputs.cells import Cells
from abm.inputs.numbers import with_sum
from abm.inputs.tables import Column, Form, Table, as_table, read_cells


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


class TableFile(Section):
    """It is read once, when it is validated, and keeps only what was taken from it."""

    file: Text
    where: Named[Texts] = empty()
    member: Text | None = None
    sheet: Text | None = None
    encoding: Text | None = None
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    header_line: Count | None = None
    decimal: Literal[".", ","] | None = None
    day_first: Switch | None = None
    total_rows: Literal["skip", "keep"] | None = None

    @cached_property
    def taken(self) -> tuple[Any, ...]:
        """The content, and a line that says what was read."""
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
        kept = (f"; only {name} {', '.join(values)}" for name, values in self.where.items())
        return self.taken[1] + "".join(kept)

    def form(self) -> Form:
        return Form(*(getattr(self, key) for key in Form._fields))

    def columns(self, keys: Collection[str]) -> dict[str, Column]:
        return {key: getattr(self, key) for key in keys}

    def open(self, usual: dict[str, tuple[str, ...]], cells: Cells | None = None) -> Table:
        """`usual` has the keys that name columns, each with the other headers that it goes by."""
        given = self.columns(usual)
        sums = {key: columns for key, columns in given.items() if isinstance(columns, tuple)}
        names = [*usual, *given.values(), *self.where, *chain(*usual.values(), *sums.values())]
        path, form = Path(self.file), self.form()
        table = as_table(path, form, cells or read_cells(path, form), names)
        table = table.where(self.where) if self.where else table
        for key, columns in sums.items():
            table = with_sum(table, key, columns)
        return table


class TimedFile(TableFile):
    date: ColumnKey = None
    day: ColumnKey = None
    week: ColumnKey = None
    counted_from: Annotated[Whole, Field(ge=-40_000, le=40_000)] | None = None

    def time_keys(self) -> dict[str, Column]:
        given = self.columns(dates.NAMES)
        if sum(map(bool, given.values())) > 1:
            raise ValueError("takes only one of `date`, `day` and `week`. Keep one.")
        return given


def since_start(days: Any, dated: bool, start: object) -> np.ndarray:
    if dated and type(start) is not datetime.date:
        raise Fault(
            (), "has dates, so the scenario needs the date of day 0. Add start = 2021-01-01."
        )
    return days - (start.toordinal() if dated else 0)  # type: ignore[attr-defined]
