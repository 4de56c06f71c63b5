"""Policies side by side, paired by replicate, as tidy tables. The first is the baseline."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm import runs
from abm.experiments.caveats import caveats
from abm.experiments.drivers import partial_rank_correlations
from abm.experiments.extinction import died_out, taken_off
from abm.experiments.findings import Findings, tidy
from abm.experiments.job import Job, Replicates
from abm.experiments.outcomes import HARMS, LIFE_YEARS, harm
from abm.experiments.precision import Precision, central_range, range_covers, standard_error
from abm.scenario.features import left_out
from abm.scenario.study import agent_count


def settings_of(command: str, job: Job, replicates: int) -> dict[str, Any]:
    return {
        "command": command,
        "title": job.scenario.title,
        "policies": list(job.policies),
        "engine": job.engine,
        "agents": agent_count(job.scenario) if job.engine == "agents" else None,
        "replicates": replicates,
        "seed": job.seed,
        "outcome": job.outcome,
        "group": job.group,
        "meanfield_leaves_out": left_out(job.scenario),
    }


def precision_settings(
    precision: Precision | None, jobs: Sequence[Job], results: Sequence[Replicates]
) -> dict[str, Any]:
    if precision is None:
        return {}
    reached = all(
        not job.is_random
        or precision.shortfall(job.judged(result.totals), job.judged(result.meanfield)) <= 1
        for job, result in zip(jobs, results, strict=True)
    )
    return {
        "precision": str(precision),
        "min_replicates": precision.least,
        "max_replicates": precision.cap,
        "precision_reached": reached,
    }


def comparison(job: Job, replicates: Replicates) -> Findings:
    makers = [summary, by_replicate, daily, ledger, centres, intervals]
    makers += [inputs, drivers] if job.scenario.uncertainty else []
    tables = {
        "runs" if make is by_replicate else make.__name__: partial(make, job, replicates)
        for make in makers
    }
    if major := taken_off(job, replicates):
        tables["took_off"] = partial(summary, job, major)
    settings = settings_of("compare", job, count := len(replicates.daily)) | {
        "range_covers": range_covers(count),
        "died_out": int(died_out(job, replicates).sum()),
        "rests_on": caveats(job, replicates),
    }
    return Findings(job.scenario, settings, tables)


def summary(job: Job, replicates: Replicates) -> pd.DataFrame:
    """A row for each policy, group and outcome, over the whole run."""
    totals, meanfield = _shown(job, replicates.totals), _shown(job, replicates.meanfield)
    index, averted = _index(job), totals[:, :1] - totals
    least = totals <= totals.min(axis=1, keepdims=True) * (1 + 1e-9)
    harms = np.where(np.isin(index["outcome"], HARMS), 1, np.nan)  # fewer doses is no better
    return tidy(
        index,
        {
            **_spread(totals, "mean", "low", "high"),
            **_spread(averted, "averted", "averted_low", "averted_high"),
            "averted_se": standard_error(averted) if job.is_random else np.zeros_like(totals[0]),
            "beats_baseline": (averted > 1e-9 * totals).mean(axis=0) * harms,
            "best": (least / least.sum(axis=1, keepdims=True)).mean(axis=0) * harms,
            "meanfield": meanfield.mean(axis=0),
            "meanfield_averted": (meanfield[:, :1] - meanfield).mean(axis=0),
        },
    )


def by_replicate(job: Job, replicates: Replicates) -> pd.DataFrame:
    """A row for each replicate, policy, group and outcome, over the whole run."""
    totals = _shown(job, replicates.totals)
    index = {"replicate": range(len(totals)), **_index(job)}
    return tidy(index, {"value": totals, "averted": totals[:, :1] - totals})


def daily(job: Job, replicates: Replicates) -> pd.DataFrame:
    """A row for each policy, day, group and outcome or state, over the replicates."""
    index = {"policy": job.policies, "day": range(job.scenario.days), **_index(job, runs.MEASURES)}
    values = _shown(job, replicates.daily)
    columns = _spread(values, "mean", "low", "high")
    states = slice(len(runs.OUTCOMES), len(runs.MEASURES))
    values[..., states] = np.nan  # they have no running total
    columns |= _spread(np.cumsum(values, axis=2, out=values), "total", "total_low", "total_high")
    return tidy(index, columns)


def ledger(job: Job, replicates: Replicates) -> pd.DataFrame:
    """A row for each policy and day: the mean books of all centres together."""
    index = {"policy": job.policies, "day": range(job.scenario.days)}
    return _means(index, runs.LEDGER, replicates.ledger)


def centres(job: Job, replicates: Replicates) -> pd.DataFrame:
    """A row for each policy and centre: its mean state at the end of the run."""
    names = list(job.scenario.centres.sites()) if job.engine == "agents" else ["all"]
    return _means({"policy": job.policies, "centre": names}, runs.CENTRE, replicates.centres)


def intervals(job: Job, replicates: Replicates) -> pd.DataFrame:
    """A row for each policy and interval that occurred: the mean number of second doses."""
    doses = replicates.intervals.mean(axis=0)
    index = {"policy": job.policies, "interval_days": range(doses.shape[1])}
    table = tidy(index, {"second_doses": doses})
    return table[table["second_doses"] > 1e-6].reset_index(drop=True)


def inputs(job: Job, replicates: Replicates) -> pd.DataFrame:
    """A row for each replicate and uncertain key."""
    index = {"replicate": range(len(replicates.inputs)), "key": list(job.scenario.uncertainty)}
    return tidy(index, {"value": replicates.inputs})


def drivers(job: Job, replicates: Replicates) -> pd.DataFrame:
    """How each uncertain key moves what a policy averts or, for the baseline, its own outcome."""
    totals = _shown(job, replicates.totals)
    totals[:, 1:] = totals[:, :1] - totals[:, 1:]
    found = partial_rank_correlations(replicates.inputs, totals.reshape(len(totals), -1))
    index = {**_index(job), "key": list(job.scenario.uncertainty)}
    table = tidy(index, dict(zip(("correlation", "low", "high"), found, strict=True)))
    return table[table["outcome"].isin(HARMS)].reset_index(drop=True)


def with_all(values: np.ndarray) -> np.ndarray:
    """Put the whole population in front of the groups, which are the last axis but one."""
    return np.concatenate([values.sum(axis=-2, keepdims=True), values], axis=-2)


def _index(job: Job, measures: Sequence[str] = runs.OUTCOMES) -> dict[str, Sequence[str]]:
    outcomes = [*measures, *[LIFE_YEARS] * (job.outcome == LIFE_YEARS)]
    return {"policy": job.policies, "group": ["all", *job.scenario.groups], "outcome": outcomes}


def _shown(job: Job, values: np.ndarray) -> np.ndarray:
    """Values [..., group, measure] with the groups and outcomes of `_index`."""
    if job.outcome == LIFE_YEARS:
        values = np.concatenate([values, harm(job.scenario, values, LIFE_YEARS)[..., None]], -1)
    return with_all(values)


def _means(index: dict[str, Any], names: Sequence[str], values: np.ndarray) -> pd.DataFrame:
    return tidy(index, dict(zip(names, np.moveaxis(values.mean(axis=0), -1, 0), strict=True)))


def _spread(values: np.ndarray, mean: str, low: str, high: str) -> dict[str, np.ndarray]:
    bounds = central_range(values)
    return {mean: values.mean(axis=0), low: bounds[0], high: bounds[1]}
