"""Tables of what surveillance saw: events that are counted, and samples that are tested."""

from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from abm.errors import InputError
from abm.fields import Count, Fault, Switch, Text
from abm.formatting import with_noun
from abm.inputs import dates
from abm.inputs.numbers import is_number, numbers, shares
from abm.inputs.readers.counts import GroupedFile, axis_of
from abm.inputs.readers.keys import ColumnKey, CountKey, CountKeys, Taken, TimedFile, Usual
from abm.inputs.series import Labels, Series, parts_of, span_of
from abm.inputs.tables import Table
from abm.inputs.time_columns import TIME_KEYS, time_column
from abm.inputs.totals import say_what_adds_up, without_totals


class EventFile(GroupedFile):
    axes: ClassVar = (*TIME_KEYS, "age")

    def times(self, table: Table, key: str, column: int) -> dates.Times:
        found = super().times(table, key, column)
        if not self.cumulative:
            dates.query_weeks(table, column, found)
        return found


class DeathFile(EventFile):
    counted: ClassVar = {"deaths": ("new deaths",)}
    deaths: CountKey = None


class AdmissionFile(EventFile):
    counted: ClassVar = {"admissions": ("new admissions", "hospitalisations", "hospitalizations")}
    admissions: CountKey = None


class CaseFile(EventFile):
    counted: ClassVar = {"cases": ("new cases", "reported cases", "confirmed")}
    cases: CountKey = None


class SampleFile(GroupedFile):
    """How many samples were positive, or what share of them, and how many there were."""

    positive: CountKey = None
    share: ColumnKey = None
    percent: Switch = False
    samples: CountKey = None
    sample_size: Annotated[Count, Field(ge=1)] | None = None  # of every row

    def _usual(self) -> dict[str, tuple[str, ...]]:
        return {
            "samples": ("tested", "sequenced", "total", "n"),
            "positive": ("positives", "seropositive"),
            "share": ("seroprevalence", "proportion", "prevalence"),
        }

    @cached_property
    def taken(self) -> Taken[dict[str, dict[Labels, Series]]]:
        if self.cumulative:
            raise ValueError("cannot be read as running totals. Give each row's own samples.")
        table = self.open(TIME_KEYS | self._usual())
        key, when = time_column(table, self.time_keys())
        by, column = self._by(table), table.named("samples", self.samples, self._usual()["samples"])
        if (column is None) == (self.sample_size is None):
            raise InputError(
                f"{table.path}: needs the number of samples, once. Set `samples` to its column or"
                " to columns that add up to it, or else `sample_size` to that of every row."
            )
        if column is None:
            samples = np.full(len(table), float(self.sample_size or 0))
        else:
            samples = numbers(table, column, "whole", gaps=True)
            table, _ = without_totals(table, samples, axis_of(table, key, when))
            samples = numbers(table, column, "whole")
            table.require(samples >= 0, column, "is negative. Correct it")
        counts = {"positive": self._positive(table, samples), "samples": samples}
        times = self.times(table, key, when)
        labels, owner = parts_of(table, by)
        found: dict[str, dict[Labels, Series]] = {name: {} for name in counts}
        for place, label in enumerate(labels):
            days, rows = np.unique(times.days[owner == place], return_inverse=True)
            for name, values in counts.items():
                sums = np.bincount(rows, values[owner == place])
                found[name][label] = Series(
                    days, sums, times.dated, times.length > 1, False, span_of(times)
                )
        table = say_what_adds_up(table, times.days * len(labels) + owner)
        totals = (
            f"{counts['positive'].sum():,.0f} positive of {with_noun(samples.sum(), 'samples')}"
        )
        return Taken(found, table.reading(times.extent(), totals))

    def times(self, table: Table, key: str, column: int) -> dates.Times:
        """A survey on the first of each month may well have taken that one day."""
        return TimedFile.times(self, table, key, column)

    def _layout(self, usual: Usual) -> None:
        for key in (key for key in CountKeys.model_fields if getattr(self, key) is not None):
            raise Fault((key,), "is for tables of events, and not of samples. Remove it.")

    def _positive(self, table: Table, samples: np.ndarray) -> np.ndarray:
        usual = self._usual()
        column = None if self.share else table.named("positive", self.positive, usual["positive"])
        if column is None:
            column = table.find("share", self.share, usual["share"], is_number)
            values = shares(table, column, self.percent)
            remedy = "Set percent = true if it is in per cent, or `positive` if it counts samples"
            table.require((values >= 0) & (values <= 1), column, f"is no share. {remedy}")
            return values * samples
        values = numbers(table, column, "people")
        table.require(values % 1 == 0, column, "is no count. If it is a share, name it in `share`")
        table.require(
            (values >= 0) & (values <= samples), column, "is not among its samples. Correct it"
        )
        return values


class VariantFile(SampleFile):
    """Its positive samples are those of one variant, whose name may head their column."""

    variant: Text

    def _usual(self) -> dict[str, tuple[str, ...]]:
        usual = super()._usual()
        return usual | {"positive": (*usual["positive"], self.variant)}

    def _by(self, table: Table) -> list[int | None]:
        if self.group is not None:
            raise Fault(("group",), "a variant's share is fitted for everyone together. Remove it.")
        return [None]
