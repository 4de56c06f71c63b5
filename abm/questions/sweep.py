"""A comparison at each point of a grid. All points share the seed, and so their random numbers."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from abm import limits
from abm.ensemble.job import Ensemble, Job, make_job
from abm.ensemble.precision import range_covers
from abm.errors import InputError
from abm.formatting import figure
from abm.results import tables
from abm.results.caveats import over_points
from abm.results.extinction import taken_off
from abm.results.findings import Findings, dated
from abm.scenario.overrides import as_toml, plain, split_key

Grid = dict[str, list[Any]]


def make_grid(vary: Mapping[str, Iterable[Any]]) -> Grid:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("vary: name a key and its values, as in --vary days=100,200.")
    grid = {}
    for key, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"vary: {key} needs a list of values. Put them in [brackets].")
        grid[key] = plain(list(itertools.islice(values, limits.SWEEP_POINTS + 1)))
        if not grid[key] or None in grid[key]:
            raise InputError(f"vary: {key} lacks a value. Give at least one, and no None.")
        if len(set(map(repr, grid[key]))) < len(grid[key]):
            raise InputError(f"vary: {key} repeats a value. Give each once.")
    if math.prod(map(len, grid.values())) > limits.SWEEP_POINTS:
        raise InputError(
            f"vary: the grid has more than {limits.SWEEP_POINTS:,} points. Give fewer values."
        )
    return grid


def at_point(job: Job, changes: Mapping[str, Any], curves: bool = False) -> Job:
    """The job with these keys changed. Unless `curves` are wanted, it keeps totals alone."""
    uncertain = set(map(split_key, job.scenario.uncertainty))
    for key in changes:
        section, *inside = split_key(key)
        if section == "policies" and inside and inside[0] not in job.policies:
            raise InputError(
                f"vary: {key} is of a policy that is not compared. Add it to `policies`."
            )
        if split_key(key) in uncertain:
            raise InputError(f"vary: {key} also has a distribution in `uncertainty`. Keep one.")
    # At its fitted value too, a key that is varied must not be sampled.
    varied, samples = list(map(split_key, changes)), job.scenario.samples
    kept = {
        k: v for k, v in samples.items() if not any(split_key(k)[: len(p)] == p for p in varied)
    }
    scenario = job.scenario.replace({"samples": kept, **changes})
    point = make_job(scenario, job.policies, job.engine, job.seed, job.outcome, job.group, job.code)
    return replace(point, totals_only=not curves)


def points_of(grid: Grid) -> list[dict[str, Any]]:
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def swept(job: Job, grid: Grid, jobs: Sequence[Job], results: Sequence[Ensemble]) -> Findings:
    labels = points_of({key: _labels(values) for key, values in grid.items()})
    everything = list(zip(jobs, results, labels, strict=True))
    outbreaks = [
        (point, major, at) for point, r, at in everything if (major := taken_off(point, r))
    ]
    found = {}
    for name, make, parts in (
        ("summary", tables.summary, everything),
        ("runs", tables.by_replicate, everything),
        ("took_off", tables.summary, outbreaks),
        ("curves", tables.curves, everything * (not jobs[0].totals_only)),
    ):
        if parts:
            table = pd.concat(
                [dated(make(j, r), j.scenario).assign(**at) for j, r, at in parts],
                ignore_index=True,
            )
            found[name] = table[[*grid, *table.columns.drop(list(grid))]]
    counts = [len(result.daily) for result in results]
    settings = tables.settings_of("sweep", job, max(counts))
    settings["range_covers"] = range_covers(min((n for n in counts if n > 1), default=1))
    settings |= {"curves": True} if "curves" in found else {}
    settings["rests_on"] = over_points({point_name(at): (j, r) for j, r, at in everything})
    settings["vary"] = {key: ",".join(map(as_toml, values)) for key, values in grid.items()}
    return Findings(job.scenario, settings, found)


def point_name(point: Mapping[str, Any]) -> str:
    shown = (figure(v, 6) if isinstance(v, int | float) else v[:60] for v in point.values())
    return ", ".join(f"{key} = {value}" for key, value in zip(point, shown, strict=True))


def _labels(values: list[Any]) -> list[Any]:
    """Numbers stay numbers. Graphs that read alike are numbered."""
    if all(type(value) in (int, float) for value in values):
        return values
    texts = [value if isinstance(value, str) else as_toml(value) for value in values]
    return texts if len(set(texts)) == len(texts) else [f"{n}: {t}" for n, t in enumerate(texts, 1)]
