"""The values of one key at which two policies tie."""

import datetime
import itertools
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.ensemble.job import Ensemble, Job
from abm.ensemble.monte_carlo import run_jobs
from abm.ensemble.precision import half_width
from abm.ensemble.workers import Pool
from abm.errors import InputError
from abm.options import SearchOptions
from abm.questions.sweep import at_point, point_name
from abm.results.caveats import over_points
from abm.results.findings import Findings
from abm.results.tables import settings_of
from abm.scenario.dates import as_day
from abm.scenario.scenario import takes_whole_numbers

# The points of the first grid, then the rounds that cut each bracket, and into how many parts
_RANDOM, _EXACT = (7, 2, 3), (33, 20, 2)


class Crossing(NamedTuple):
    value: float
    low: float
    high: float


def breakeven(
    job: Job,
    vary: Mapping[str, Sequence[float]],
    options: SearchOptions,
) -> Findings:
    """All values of the key share their random numbers, so each replicate gives a smooth curve."""
    key, low, high = _range(vary, job.scenario.start)
    replicates, pool, progress = options["replicates"], Pool.of(options), options["progress"]
    if len(job.policies) != 2:
        raise InputError(
            "policies: a break-even is between two. Name them, as in --policies standard,off_label."
        )
    whole = takes_whole_numbers(job.scenario, key)
    is_random = any(at_point(job, {key: round(x) if whole else x}).is_random for x in (low, high))
    if is_random and replicates == 1:
        raise InputError("replicates: an interval needs at least 2. Give more.")
    points, rounds, parts = _RANDOM if is_random else _EXACT
    count, found = replicates if is_random else 1, dict[float, np.ndarray]()
    tried: dict[float, tuple[Job, Ensemble]] = {}

    def add(values: Iterable[float], to_come: int) -> None:
        new = sorted({round(x) if whole else float(x) for x in values} - found.keys())
        jobs, before = [at_point(job, {key: x}) for x in new], len(found) * count
        report = progress and (
            lambda done, wanted: progress(before + done, before + wanted + to_come * count)
        )
        for x, point, result in zip(
            new, jobs, run_jobs(jobs, replicates, pool, report), strict=True
        ):
            tried[x] = point, result
            first, second = point.judged(result.totals).T
            found[x] = np.resize(
                np.where(np.isclose(first, second, 1e-10, 0), 0, first - second), count
            )

    add(np.linspace(low, high, points), rounds * (parts - 1))
    for left in reversed(range(rounds)):
        means = [(x, found[x].mean()) for x in sorted(found) if found[x].mean()]
        brackets = [(a, b) for (a, u), (b, v) in itertools.pairwise(means) if u * v < 0]
        add((x for a, b in brackets[:5] for x in np.linspace(a, b, parts + 1)), left * (parts - 1))

    values = np.array(sorted(found))
    averted = np.column_stack([found[x] for x in values])
    mean, half = averted.mean(axis=0), np.nan_to_num(half_width(averted))
    curve = {"value": values, "averted": mean, "low": mean - half, "high": mean + half}
    rows = pd.DataFrame(crossings(values, averted), columns=Crossing._fields, dtype=float)
    rows.insert(0, "key", pd.Series([key] * len(rows), dtype="str"))
    settings = settings_of("breakeven", job, count) | {"vary": {key: f"{low!r}:{high!r}"}}
    # The answer is the ties or, where there is none, the whole range.
    near = [values[abs(values - tie).argmin()] for tie in rows["value"]] or list(values)
    settings["rests_on"] = over_points({point_name({key: float(x)}): tried[x] for x in near})
    return Findings(job.scenario, settings, {"summary": rows, "curve": pd.DataFrame(curve)})


def crossings(values: np.ndarray, averted: np.ndarray) -> list[Crossing]:
    """From [replicate, value], joined by straight lines.

    The interval is Fieller's: all values at which the mean difference is within its 95% interval
    of nothing. Where the same policy leads on both sides of such a stretch, nothing has crossed.
    """
    x = np.interp(np.arange(200 * (len(values) - 1) + 1) / 200, np.arange(len(values)), values)
    mean = np.interp(x, values, averted.mean(axis=0))
    # Joining each replicate's points would average their noise away, and narrow the interval.
    clear = np.flatnonzero(abs(mean) > np.interp(x, values, np.nan_to_num(half_width(averted))))
    found = []
    for a, b in itertools.pairwise(np.unique([0, *clear, len(x) - 1])):
        if mean[a] * mean[b] < 0:
            changes = a + np.flatnonzero(np.diff(np.sign(mean[a : b + 1])))
            roots = x[changes] - mean[changes] * np.diff(x)[changes] / np.diff(mean)[changes]
            value = float(np.median(roots))
            found.append(Crossing(value, *((x[a], x[b]) if b > a + 2 else (value, value))))
    return found


def _range(vary: Any, start: datetime.date | None) -> tuple[str, float, float]:
    try:
        ((key, ends),) = vary.items()
        low, high = (as_day(start, end) for end in ends)
        if (
            all(isinstance(end, numbers.Real) and math.isfinite(end) for end in (low, high))
            and low < high
        ):
            return key, float(low), float(high)
    except (AttributeError, TypeError, ValueError):
        pass
    raise InputError(
        "vary: give one key and its range, the low end first, as in --vary days=100:200"
        ' or, in Python, {"days": (100, 200)}.'
    )
