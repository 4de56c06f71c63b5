"""A curve from a table: R(t), an efficacy, a force of infection."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from abm import limits
from abm.errors import warn
from abm.fields import Switch
from abm.inputs import dates
from abm.inputs.numbers import is_number, numbers, shares
from abm.inputs.readers.keys import ColumnKey, Taken, TimedFile, since_start
from abm.inputs.time_columns import TIME_KEYS, time_column


class CurveFile(TimedFile):
    """Of shares, over the days of the run."""

    names: ClassVar[tuple[str, ...]] = ("share", "efficacy")
    is_stepped: ClassVar[bool] = False
    value: ColumnKey = None
    percent: Switch = False

    @cached_property
    def taken(self) -> Taken[tuple[dates.Times, np.ndarray]]:
        table = self.open(TIME_KEYS | {"value": self.names})
        key, when = time_column(table, self.time_keys())
        column = table.find("value", self.value, self.names, is_number)
        blank = np.isnan(numbers(table, column, "small", gaps=True))
        if blank.all():
            raise ValueError(f"{self.file}: column {table.title(column)} is empty. Choose another.")
        if blank.any():
            line = table.cells.lines[blank][0]
            warn(f"{self.file}: rows with no value, such as line {line}, are left out.")
        table = table.rows(~blank)
        times = self.times(table, key, when)
        values = shares(table, column, self.percent)
        if not self.is_stepped:
            table.require(
                values <= 1, column, "is above 1. Set percent = true if it is in per cent"
            )
        message = "is a second value for its day. Pick one series with `where`"
        table.require_distinct(times.days, column, message)
        days, first = np.unique(times.days, return_index=True)
        reading = table.reading(
            times.extent(), f"values from {values.min():.4g} to {values.max():.4g}"
        )
        return Taken((times._replace(days=days), values[first]), reading)

    def points(self, start: object) -> list[list[Any]]:
        """What lies before day 0 only sets the value on day 0."""
        times, values = self.taken.content
        days = since_start(times.days, times.dated, start)
        if days[0] < 0:
            opening = values[days <= 0][-1] if self.is_stepped else np.interp(0, days, values)
            days, values = np.r_[0, days[days > 0]], np.r_[opening, values[days > 0]]
        pairs = zip(days.tolist(), values.tolist(), strict=True)
        return [[day, value] for day, value in pairs if day <= limits.DAYS]


class ReproductionFile(CurveFile):
    names: ClassVar = ("r", "rt", "r t", "r(t)", "reproduction", "reproduction rate")
    is_stepped: ClassVar = True


class SinceDoseFile(CurveFile):
    """Over the days since a dose."""

    def points(self, start: object) -> list[list[Any]]:
        if self.taken.content[0].dated:
            raise ValueError("has dates. Give the days since the dose.")
        return super().points(None)
