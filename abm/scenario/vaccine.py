"""The keys that describe what a dose does."""

import itertools
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from abm.fields import Curve, Day, Fault, Section, Share, interpolate, points

EFFECTS = ("infection", "symptoms", "death", "transmission")


class Efficacy(Section):
    """Each is a number, or a curve over the days since the dose."""

    infection: Curve[Share] | None = None
    symptoms: Curve[Share] | None = None
    death: Curve[Share] | None = None
    transmission: Curve[Share] | None = None

    def stated(self) -> dict[str, Curve[float]]:
        return {name: value for name in EFFECTS if (value := getattr(self, name)) is not None}


class Dose(Efficacy):
    onset_days: Day = 0


class AfterInterval(Efficacy):
    interval_days: Day


class SecondDose(Dose):
    boosts_within_days: Day | None = None
    by_interval: Annotated[tuple[AfterInterval, ...], Field(max_length=50)] = ()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(a.interval_days >= b.interval_days for a, b in itertools.pairwise(self.by_interval)):
            raise Fault(("by_interval",), "is out of order. List the shortest interval first.")
        return self


class Variant(Section):
    share: Curve[Share] = 1.0
    first: Efficacy
    second: Efficacy


Course = tuple[tuple[str | int, ...], dict[str, Curve[float]]]  # its key, and its efficacies


class Vaccine(Section):
    action: Literal["leaky", "all_or_nothing"] = "leaky"
    first: Dose
    second: SecondDose
    primed_onset_days: Day | None = None
    variant: Variant | None = None

    def courses(self) -> Iterator[Course]:
        """One dose, then two at each interval; then the same against any variant."""
        second = self.second.stated()
        yield ("first",), self.first.stated()
        for i, entry in enumerate(self.second.by_interval):
            yield ("second", "by_interval", i), second | entry.stated()
        if not self.second.by_interval:
            yield ("second",), second
        if self.variant:
            yield ("variant", "first"), self.variant.first.stated()
            for _ in self.second.by_interval or [None]:
                yield ("variant", "second"), self.variant.second.stated()

    def efficacy_table(self) -> np.ndarray:
        """[course, days since the dose, effect], up to the day of the last change."""
        courses = [stated for _, stated in self.courses()]
        last = max((points(c)[-1][0] for stated in courses for c in stated.values()), default=0)
        table = []
        for stated in courses:
            # What prevents infection prevents all that follows from it.
            infection = stated.get("infection", 0.0)
            symptoms = stated.get("symptoms", infection)
            curves = (
                infection,
                symptoms,
                stated.get("death", symptoms),
                stated.get("transmission", 0.0),
            )
            table.append(np.column_stack([interpolate(c, np.arange(last + 1)) for c in curves]))
        return np.array(table)
