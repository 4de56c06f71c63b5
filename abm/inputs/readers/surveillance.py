"""Tables of what surveillance saw: events that are counted, and samples that are tested."""

from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from abm.errors import InputError
from abm.fields import Count, Fault, Switch, Text
from abm.inputs import dates
from abm.inputs.numbers import is_number, numbers, shares
from abm.inputs.readers.counts import GroupedFile
from abm.inputs.readers.keys import ColumnKey, CountKey
from abm.inputs.series import Labels, Series, parts_of, span_of
from abm.inputs.tables import Table
from abm.inputs.totals import without_totals


class DeathFile(GroupedFile):
    counted: ClassVar = {"deaths": ("new deaths",)}
    deaths: CountKey = None


class AdmissionFile(GroupedFile):
    counted: ClassVar = {"admissions": ("new admissions", "hospitalisations", "hospitalizations")}
    admissions: CountKey = None


class CaseFile(GroupedFile):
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
    def taken(self) -> tuple[dict[str, dict[Labels, Series]], str, str]:
        if self.cumulative:
            raise ValueError("cannot be read as running totals. Give each row's own samples.")
        table = self.open(dates.NAMES | self._usual())
        key, when = dates.time_column(table, self.time_keys())
        by, column = self._by(table), table.named("samples", self.samples, self._usual()["samples"])
        if (column is None) == (self.sample_size is None):
            raise InputError(
                f"{table.path}: needs the number of samples, once. Set `samples` to its column or"
                " to columns that add up to it, or else `sample_size` to that of every row."
            )
        if column is None:
            samples = np.full(len(table), float(self.sample_size or 0))
        else:
            table = without_totals(table, column, "whole", [when])
            samples = numbers(table, column, "whole")
            table.require(samples >= 0, column, "is negative. Correct it")
        counts = {"positive": self._positive(table, samples), "samples": samples}
        times, (labels, owner) = (
            dates.times(table, key, when, self.counted_from),
            parts_of(table, by),
        )
        found: dict[str, dict[Labels, Series]] = {name: {} for name in counts}
        for place, label in enumerate(labels):
            days, rows = np.unique(times.days[owner == place], return_inverse=True)
            for name, values in counts.items():
                sums = np.bincount(rows, values[owner == place])
                found[name][label] = Series(
                    days, sums, times.dated, times.weekly, False, span_of(times)
                )
        return found, table.reading(), ""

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
