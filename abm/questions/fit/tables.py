"""What a fit found, as tables."""

from typing import Any

import numpy as np
import pandas as pd

from abm.questions.fit.calendar import Calendar
from abm.questions.fit.estimating import Estimate, Mapper, inverse, slopes_of
from abm.questions.fit.observed import Stream
from abm.questions.fit.problem import STEP, Problem
from abm.questions.fit.sampling import Sample
from abm.questions.fit.starting import STATES
from abm.questions.fit.streams import Source
from abm.results.findings import tidy
from abm.scenario.overrides import as_toml
from abm.scenario.uncertainty import Distribution

_VAGUE = 10  # priors are widened this much, to see what the tables say without them
_TRADES = 0.7  # the correlation from which two unknowns are said to trade off


def summary(
    problem: Problem, found: Estimate, luck: np.ndarray, calendar: Calendar
) -> pd.DataFrame:
    """A row for each unknown."""
    history, best = problem.history, found.best
    half = found.half_widths(np.eye(len(best)), found.covariance + luck @ luck.T).clip(max=30)
    interval = {"value": best, "low": best - half, "high": best + half}
    table = _unknowns(problem, calendar).assign(
        **{k: _values(problem, x) for k, x in interval.items()}
    )
    for end in "low", "high":
        ends = [getattr(free.prior, end) for free in history.free]
        table[f"prior_{end}"] = np.r_[np.full(history.scores.start, np.nan), ends]

    vague = inverse(found.information + problem.penalty.T @ problem.penalty / _VAGUE**2)
    errors, scale = np.sqrt(vague.diagonal()), np.ones(len(best))
    scale[history.pieces] = STEP
    related = abs(vague / np.outer(errors, errors) - np.eye(len(best)))
    names = ["initial_infections", *(f"R from {calendar.label(day)}" for day in history.breaks)]
    names += [free.name for free in history.free]
    table["determined"] = errors <= scale / 2
    table["trades_with"] = [
        names[row.argmax()] if row.max() > _TRADES and not is_known else None
        for row, is_known in zip(related, table["determined"], strict=True)
    ]
    return table


def samples(problem: Problem, drawn: list[Sample], calendar: Calendar) -> pd.DataFrame:
    """A row for each sample and unknown."""
    unknowns = _unknowns(problem, calendar)
    table = pd.DataFrame({"sample": range(len(drawn))}).merge(unknowns, how="cross")
    return table.assign(value=np.ravel([_values(problem, sample.rates) for sample in drawn]))


def state(
    problem: Problem, found: Estimate, day: int, luck: np.ndarray, each: Mapper
) -> pd.DataFrame:
    history = problem.history

    def logarithm(x: np.ndarray) -> np.ndarray:
        return np.log(history.state(history.run(x), day).ravel() + 1e-300)

    centre, slopes = logarithm(found.best), slopes_of(problem, logarithm, found.best, each)
    covariance = found.covariance + luck @ luck.T * (day == history.first)
    half = found.half_widths(slopes, covariance).clip(max=30)
    interval = {"value": centre, "low": centre - half, "high": centre + half}
    index = {"group": list(history.scenario(found.best).groups), "state": STATES}
    return tidy(index, {k: np.exp(logs).clip(max=1).round(12) for k, logs in interval.items()})


def weekly(problem: Problem, found: Estimate, calendar: Calendar) -> pd.DataFrame:
    """A row for each cell. Of samples, it counts those that were positive."""
    mean, parts = problem.expected(found.best), []
    for weeks in problem.tables:
        week, stratum = weeks.cells
        labels = {"data": weeks.source.name, "group": np.take(_labels(weeks.stream), stratum)}
        when = calendar.columns(weeks.starts[week]) | {"days": weeks.lengths[week]}
        parts.append(pd.DataFrame(when | labels))
    table = pd.concat(parts, ignore_index=True)
    names = {column: table.pop(column) for column in ("data", "group")}
    low, high = found.scatter.count_range(mean)
    tested = np.where(np.isfinite(problem.samples), problem.samples, np.nan)
    return table.assign(
        observed=problem.counts, fitted=mean, low=low, high=high, **names, samples=tested
    )


def errors(problem: Problem, found: Estimate, calendar: Calendar) -> pd.DataFrame:
    """A row for each table, with how closely it is followed."""
    mean, rows = problem.expected(found.best), []
    misses = found.scatter.misses(mean)
    for weeks, part in zip(problem.tables, problem.parts, strict=True):
        source, total = weeks.source, max(weeks.counts.sum(), 1)
        by_week = np.zeros((len(weeks.starts), len(weeks.stream.strata)))
        by_week[weeks.cells] = misses[part]
        rows.append(
            {
                "data": source.name,
                "kind": source.kind,
                "since": calendar.label(weeks.starts[0]),
                "until": calendar.label(weeks.stream.end - 1),
                "delay_days": float(source.delay_days),
                "observed": weeks.counts.sum(),
                "too_early": weeks.stream.counts[: weeks.starts[0] - weeks.stream.first].sum(),
                "fitted": mean[part].sum(),
                "total_error": (mean[part].sum() - weeks.counts.sum()) / total,
                "weekly_error": abs(mean[part] - weeks.counts).sum() / total,
                "autocorrelation": np.sum(by_week[1:] * by_week[:-1])
                / (np.sum(by_week**2) + 1e-300),
                "read": source.file.reading(),
            }
        )
    return pd.DataFrame(rows)


def observed(stream: Stream, calendar: Calendar) -> pd.DataFrame:
    """The table as it was taken, in a form that reads back the same with `keys_of`."""
    *_, (name, days) = calendar.columns(stream.first + np.arange(len(stream.counts))).items()
    index = {name: days, "group": _labels(stream)}
    if stream.samples is None:
        table = tidy(index, {stream.source.kind: stream.counts.astype(int)})
    else:
        shares = (stream.counts / stream.samples.clip(min=1)).clip(max=1)
        table = tidy(index, {"share": shares, "samples": stream.samples.astype(int)})
        table = table[table["samples"] > 0].reset_index(drop=True)
    return table if any(stream.strata) else table.drop(columns="group")


def file_of(source: Source) -> str:
    return "observed" if source.name == "deaths" else f"observed_{source.name}"


def keys_of(stream: Stream) -> str:
    """What names the table of `observed` on the command line."""
    source, keys = stream.source, dict[str, Any]()
    if names := {"+".join(groups): groups for groups in stream.strata if len(groups) > 1}:
        keys["names"] = names
    if source.kind == "variants":
        keys["variant"] = source.file.variant  # type: ignore[attr-defined]
    if isinstance(source.reported, Distribution):
        keys["reported"] = source.reported.model_dump(exclude_defaults=True)
    elif "reported" in source.use.model_fields_set:
        keys["reported"] = source.reported
    if source.use.delay_days is not None:
        keys["delay_days"] = source.delay_days
    path = f"{file_of(source)}.csv"
    return as_toml({"file": path, **keys}) if keys else path


def _labels(stream: Stream) -> list[str]:
    return ["+".join(groups) or "all" for groups in stream.strata]


def _unknowns(problem: Problem, calendar: Calendar) -> pd.DataFrame:
    history = problem.history
    quantities = ["initial_infections", *["reproduction"] * len(history.breaks)]
    timed = {"quantity": quantities, **calendar.columns(np.r_[history.first, history.breaks])}
    table = pd.DataFrame(timed)
    if not history.free:
        return table
    others = pd.DataFrame({"quantity": [free.name for free in history.free]})
    return pd.concat([table.astype({"day": "Int64"}), others], ignore_index=True)


def _values(problem: Problem, x: np.ndarray) -> np.ndarray:
    history = problem.history
    freed = [free.value(score) for free, score in zip(history.free, x[history.scores], strict=True)]
    return np.r_[np.exp(x[: history.scores.start]), freed]
