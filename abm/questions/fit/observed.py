"""The deaths that are fitted, and the calendar that they lie in."""

import contextlib
import datetime
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pydantic import ValidationError

from abm.errors import InputError, warn
from abm.fields import dotted
from abm.inputs.readers.counts import DeathFile
from abm.inputs.series import corrected
from abm.scenario import Scenario
from abm.scenario.messages import explain
from abm.scenario.overrides import plain

Deaths: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame  # or a table's keys
When = datetime.date | str | int  # a date, or a day of the scenario


class Calendar(NamedTuple):
    start: datetime.date | None  # of day 0

    def day(self, option: str, when: When) -> int:
        with contextlib.suppress(ValueError, TypeError):
            if str(when).lstrip("-").isdigit():
                return int(str(when))
            return (datetime.date.fromisoformat(str(when)[:10]) - self.start).days  # type: ignore[operator]
        example = "a date, as 2021-01-31" if self.start else "a day, as 100"
        raise InputError(f"{option}: {when!r} cannot be used. Give {example}.")

    def label(self, day: int) -> str:
        return str(self.start + datetime.timedelta(int(day)) if self.start else day)

    def columns(self, days: np.ndarray) -> dict[str, Any]:
        return {"day": days} | ({"date": list(map(self.label, days))} if self.start else {})


class Observed(NamedTuple):
    calendar: Calendar
    first: int
    daily: np.ndarray  # whole, and never negative

    @property
    def end(self) -> int:
        return self.first + len(self.daily)


def observe(scenario: Scenario, deaths: Deaths, since: When | None, until: When | None) -> Observed:
    """By default, a table that starts well before the scenario is used up to its start."""
    if isinstance(deaths, pd.DataFrame):
        with tempfile.TemporaryDirectory() as folder:
            is_timed = deaths.index.name or isinstance(deaths.index, pd.DatetimeIndex)
            deaths.to_csv(path := Path(folder, "deaths"), index=bool(is_timed))
            return observe(scenario, path, since, until)
    try:
        file = DeathFile.model_validate(
            plain(deaths if isinstance(deaths, Mapping) else {"file": deaths})
        )
    except ValidationError as error:
        key, message = explain(error, DeathFile)
        message = message.replace("`deaths`", "`deaths` (--column)")
        message += " On the command line, use --read KEY=VALUE." * ("Set " in message)
        raise InputError(f"{dotted(['deaths', *key])}: {message}") from None
    series = file.taken[0]["deaths"][()]
    first, daily = series.spread()
    calendar = Calendar(scenario.start)
    if series.dated:
        if scenario.start is None:  # the scenario then follows on from the table
            calendar = Calendar(datetime.date.fromordinal(first + len(daily)))
        first -= calendar.start.toordinal()  # type: ignore[union-attr]
    end = first + len(daily)
    low = first if since is None else calendar.day("since", since)
    high = (
        calendar.day("until", until) + 1
        if until is not None
        else min(end, 0)
        if low <= -56
        else end
    )
    if not first <= low < high <= end:
        raise InputError(
            f"{file.file}: runs from {calendar.label(first)} to {calendar.label(end - 1)}. Give"
            " --since and --until within that, and in that order."
        )
    if series.has_gaps():
        warn(f"{file.file}: times that it has no row for count as having no deaths.")
    totals = corrected(daily[low - first : high - first].cumsum().round())
    return Observed(calendar, low, np.diff(totals, prepend=0))
