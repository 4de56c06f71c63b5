"""The keys that describe supply and the centres."""

import datetime
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from abm.inputs.deliveries import doses_by_date
from abm.inputs.tables import read_table
from abm.scenario.fields import ByWeek, Count, Day, Days, Named, Section, Switch, Text, Whole, empty


def _texts(value: Any) -> Any:
    """One value or several; a number matches the cell that shows it."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) is int else item for item in values]


class Delivery(Section):
    day: Day = 0
    days: Days = 1
    doses: Whole


class DeliveryTable(Section):
    file: Text
    date: Text = "date"
    doses: Text = "doses"
    where: Named[Annotated[tuple[Text, ...], BeforeValidator(_texts)]] = empty()
    cumulative: Switch = False
    _by_date: dict[datetime.date, int] = PrivateAttr()

    @model_validator(mode="after")
    def _read(self) -> Self:
        table = read_table(Path(self.file)).where(self.where)
        self._by_date = doses_by_date(table, self.date, self.doses, self.cumulative)
        return self

    def deliveries(self, start: datetime.date, days: int) -> tuple[Delivery, ...]:
        """What arrives before the run ends. All that came before `start` is there on day 0."""
        by_day: dict[int, int] = {}
        for date, doses in self._by_date.items():
            if (day := max((date - start).days, 0)) < days:
                by_day[day] = by_day.get(day, 0) + doses
        return tuple(Delivery(day=day, doses=doses) for day, doses in by_day.items())


class Supply(Section):
    deliveries: tuple[Delivery, ...] | None = None
    weekly_doses: tuple[Count, ...] | None = None
    table: DeliveryTable | None = None

    def sources(self) -> list[str]:
        keys = "deliveries", "weekly_doses", "table"
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(sources := self.sources()) > 1:
            raise ValueError(
                f"has both `{sources[0]}` and `{sources[1]}`. Keep one; to swap them in an"
                " override, set the whole of `supply`, as in supply={table={file=...}}."
            )
        return self


class Centres(Section):
    count: Annotated[Count, Field(ge=1, le=1000)] = 1
    weekly_capacity: ByWeek | None = None
