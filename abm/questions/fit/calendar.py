"""The days of a fit, which users give and read as dates where there are any."""

import contextlib
import datetime
from typing import Any, NamedTuple

import numpy as np

from abm.errors import InputError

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

    def span(self, first: int, end: int) -> str:
        return f"{self.label(first)} to {self.label(end - 1)}"

    def columns(self, days: np.ndarray) -> dict[str, Any]:
        return {"day": days} | ({"date": list(map(self.label, days))} if self.start else {})
