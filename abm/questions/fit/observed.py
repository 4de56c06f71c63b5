"""What was seen: each table by day and group, over the days that are fitted."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.errors import InputError, warn
from abm.formatting import listed
from abm.inputs.series import Series, corrected, side_by_side
from abm.inputs.strata import Strata, partly_covered
from abm.questions.fit.calendar import Calendar, When
from abm.questions.fit.streams import KINDS, Source
from abm.scenario import Scenario
from abm.scenario.scenario import ages_of

_LONG_BEFORE = 56  # a table that starts this long before the scenario is used up to its start
_EARLIER = 20  # a first running total may pass twice the next counts by this much, by chance


class Stream(NamedTuple):
    source: Source
    strata: list[tuple[str, ...]]  # the groups of each column; none stands for everyone
    first: int
    counts: np.ndarray  # [day, stratum] events, or positive samples; never negative
    samples: np.ndarray | None = None  # a row's samples are all on its first day,
    span: int = 1  # and were taken over this many

    @property
    def end(self) -> int:
        return self.first + len(self.counts) + self.span - 1


class Observed(NamedTuple):
    calendar: Calendar
    streams: list[Stream]

    @property
    def first(self) -> int:
        return min(stream.first for stream in self.streams)

    @property
    def end(self) -> int:
        return max(stream.end for stream in self.streams)


def observe(
    scenario: Scenario,
    sources: Sequence[Source],
    since: When | None,
    until: When | None,
    policy: str,
) -> Observed:
    streams = [_stream(scenario, source) for source in sources]
    is_dated, start = [_any_series(source).dated for source in sources], scenario.start
    if start is None and any(is_dated):  # the scenario then follows on from the tables
        start = datetime.date.fromordinal(max(stream.end for stream in streams))
    calendar, origin = Calendar(start), start.toordinal() if start else 0
    whole = Observed(
        calendar,
        [s._replace(first=s.first - origin * d) for s, d in zip(streams, is_dated, strict=True)],
    )
    low = whole.first if since is None else calendar.day("since", since)
    high = whole.end if until is None else calendar.day("until", until) + 1
    if until is None and low <= -_LONG_BEFORE and not any(source.use.until for source in sources):
        if high > 0 and policy != "none":
            warn(f"The fit ends on the eve of the scenario. To follow {policy!r}, give --until.")
        high = min(high, 0)
    if not whole.first <= low < high <= whole.end:
        files = ", ".join(dict.fromkeys(source.file.file for source in sources))
        raise InputError(
            f"{files}: runs from {calendar.span(whole.first, whole.end)}. Give --since and --until"
            " within that, and in that order."
        )
    return Observed(calendar, [_within(stream, calendar, low, high) for stream in whole.streams])


def _any_series(source: Source) -> Series:
    return next(iter(next(iter(source.file.taken.content.values())).values()))


def _stream(scenario: Scenario, source: Source) -> Stream:
    file, ages, is_counted = source.file, ages_of(scenario), KINDS[source.kind].outcome is not None
    strata: Strata = file.strata(ages)
    columns = {
        key: [[own[label,] for label in labels if (label,) in own] for labels in strata.values()]
        for key, own in file.taken.content.items()
    }
    if not is_counted:
        on_the_day = {
            key: side_by_side([[series._replace(span=1) for series in own] for own in column])
            for key, column in columns.items()
        }
        (first, positive), (_, samples) = on_the_day["positive"], on_the_day["samples"]
        span = _any_series(source).span
        return Stream(source, list(strata), first, positive.clip(min=0), samples.round(), span)
    for name in partly_covered(strata, file.names, ages):
        warn(
            f"{file.file}: its ages cover only a part of {name!r}, whose {source.kind} will be too"
            " few. Add the others, or leave these out with `where`."
        )
    _warn_of_gaps(source)
    (first, counts), series = side_by_side(columns[source.kind]), _any_series(source)
    rows = np.add.reduceat(counts.sum(axis=1), np.arange(0, len(counts), series.span))
    if series.cumulative and rows[0] > _EARLIER + 2 * rows[1:8].max(
        initial=rows[0] * (len(rows) < 2)
    ):
        warn(
            f"{file.file}: its first total of {rows[0]:,.0f} is taken to be of earlier"
            f" {source.kind}, and is not fitted."
        )
        first, counts = first + series.first_days(), counts[series.first_days() :]
    return Stream(source, list(strata), first, counts)


def _warn_of_gaps(source: Source) -> None:
    file, days = source.file, dict[str, set[int]]()
    for (label,), series in file.taken.content[source.kind].items():
        days.setdefault(label.casefold(), set()).update(series.days.tolist())
    every, series = sorted(set[int]().union(*days.values())), _any_series(source)
    needed = {every[0], every[-1]} if series.cumulative else set(every)
    if series._replace(days=np.array(every)).has_gaps():
        warn(f"{file.file}: times that it has no row for count as having no {source.kind}.")
    elif lacking := [repr(label) for label, own in days.items() if needed - own]:
        warn(
            f"{file.file}: times that it has no row for count as having no {source.kind} in"
            f" {listed(lacking[:5])}. If they are unknown, set `since` or `until`."
        )


def _within(stream: Stream, calendar: Calendar, low: int, high: int) -> Stream:
    use, name = stream.source.use, stream.source.name
    if use.since is not None:
        low = max(low, calendar.day(f"{name}.since", use.since))
    if use.until is not None:
        high = min(high, calendar.day(f"{name}.until", use.until) + 1)
    days = stream.first + np.arange(len(stream.counts))
    kept = (low <= days) & (days + stream.span <= high)
    if stream.samples is not None:  # it begins and ends with a row
        has_row = kept & stream.samples.any(axis=1)
        kept = (has_row.cumsum() > 0) & (has_row[::-1].cumsum()[::-1] > 0)
    if not kept.any():
        raise InputError(
            f"{stream.source.file.file}: runs from {calendar.span(stream.first, stream.end)}, and"
            f" has nothing from {calendar.span(low, high)}. Change --since or --until."
        )
    stream = stream._replace(first=int(days[kept][0]), counts=stream.counts[kept])
    if stream.samples is not None:
        return stream._replace(samples=stream.samples[kept])
    totals = corrected(stream.counts.cumsum(axis=0).round())
    return stream._replace(counts=np.diff(totals, axis=0, prepend=0))
