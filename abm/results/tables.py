"""The replicates of a job as tidy tables. The first policy is the baseline."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from abm.ensemble.job import Ensemble, Job
from abm.ensemble.precision import central_range, standard_error
from abm.machine import require_memory
from abm.results.drivers import partial_rank_correlations
from abm.results.findings import tidy
from abm.scenario import outcomes
from abm.scenario.draws import drawn_keys
from abm.scenario.features import left_out
from abm.scenario.outcomes import HARMS
from abm.scenario.study import agent_count, has_boosters, variant_names
from abm.vaccination import ledger

_ROW_BYTES = 100  # of a tidy table, while it is made


def settings_of(command: str, job: Job, replicates: int) -> dict[str, Any]:
    is_steered = bool(job.code and job.code.each_day)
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
        "meanfield_leaves_out": left_out(job.scenario, job.policies) + ["each_day"] * is_steered,
    } | ({"each_day": is_steered, "measures": job.measures} if job.code else {})


def summary(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """A row for each policy, group and outcome, over the whole run."""
    totals, meanfield = _totals(job, replicates.totals), _totals(job, replicates.meanfield)
    index, averted = _index(job), totals[:, :1] - totals
    least = totals <= totals.min(axis=1, keepdims=True) + 1e-9 * abs(totals)
    # Fewer doses is no better.
    harms = np.where(np.isin(index["outcome"], [*HARMS, *job.measures]), 1, np.nan)
    return _of_run(
        job,
        index,
        {
            **_spread(totals, "mean", "low", "high"),
            **_spread(averted, "averted", "averted_low", "averted_high"),
            "averted_se": standard_error(averted) if job.is_random else np.zeros_like(totals[0]),
            "beats_baseline": (averted > 1e-9 * abs(totals)).mean(axis=0) * harms,
            "best": (least / least.sum(axis=1, keepdims=True)).mean(axis=0) * harms,
            "meanfield": meanfield.mean(axis=0),
            "meanfield_averted": (meanfield[:, :1] - meanfield).mean(axis=0),
        },
    )


def by_replicate(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """A row for each replicate, policy, group and outcome, over the whole run."""
    totals = _totals(job, replicates.totals)
    index = {"replicate": range(len(totals)), **_index(job)}
    return _of_run(job, index, {"value": totals, "averted": totals[:, :1] - totals})


def daily(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """A row for each policy, day, group and outcome or state, over the replicates."""
    places = outcomes.of_day(job.scenario, job.outcome)
    index = {"policy": job.policies, "day": range(job.scenario.days), **_index(job, places)}
    values = outcomes.derive(job.scenario, replicates.daily, places)
    columns = _spread(values, "mean", "low", "high")
    values[..., np.isin(places, outcomes.STATES)] = np.nan  # they have no running total
    columns |= _spread(np.cumsum(values, axis=2, out=values), "total", "total_low", "total_high")
    return tidy(index, columns)


def curves(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """The same for each replicate."""
    places = outcomes.of_day(job.scenario, job.outcome)
    index = {"replicate": range(len(replicates.daily)), "policy": job.policies}
    index |= {"day": range(job.scenario.days), **_index(job, places)}
    rows = math.prod(map(len, index.values()))
    require_memory(_ROW_BYTES * rows, f"curves: a table of {rows:,} rows", "Run fewer replicates.")
    return tidy(index, {"value": outcomes.derive(job.scenario, replicates.daily, places)})


def books(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """A row for each policy and day: the mean books of all centres together."""
    index = {"policy": job.policies, "day": range(job.scenario.days)}
    return _means(index, ledger.in_use(job.scenario), replicates.ledger.sum(axis=3))


def books_by_vaccine(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """The same for each vaccine. Those who wait for a second dose go by their first."""
    index = {
        "policy": job.policies,
        "day": range(job.scenario.days),
        "vaccine": list(job.scenario.vaccines),
    }
    table = _means(index, ledger.in_use(job.scenario), replicates.ledger)
    return table.drop(columns=["waiting_first", "idle_capacity"])


def by_variant(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """A row for each policy, day and variant: its infections, over the replicates."""
    index = {
        "policy": job.policies,
        "day": range(job.scenario.days),
        "variant": variant_names(job.scenario),
    }
    mean = replicates.by_variant.mean(axis=0)
    share = mean / np.where(mean.any(axis=-1), mean.sum(axis=-1), np.nan)[..., None]
    return tidy(index, _spread(replicates.by_variant, "mean", "low", "high") | {"share": share})


def by_doses(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """A row for each policy, number of doses held when infected, and outcome, over the run."""
    places, doses = outcomes.counted_harms(job.scenario), 3 + has_boosters(job.scenario)
    index = {"policy": job.policies, "doses": range(doses), "outcome": outcomes.names(places)}
    return tidy(
        index,
        _spread(replicates.by_doses[:, :, :doses].take(places, axis=-1), "mean", "low", "high"),
    )


def centres(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """A row for each policy and centre: its mean state at the end of the run."""
    names = list(job.scenario.centres.sites()) if job.engine == "agents" else ["all"]
    return _means(
        {"policy": job.policies, "centre": names},
        ledger.in_use(job.scenario, ledger.CENTRE),
        replicates.centres,
    )


def intervals(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """A row for each policy and interval that occurred: the mean number of second doses."""
    doses = replicates.intervals.mean(axis=0)
    index = {"policy": job.policies, "interval_days": range(doses.shape[1])}
    table = tidy(index, {"second_doses": doses})
    return table[table["second_doses"] > 1e-6].reset_index(drop=True)


def inputs(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """A row for each replicate and key that is drawn."""
    index = {"replicate": range(len(replicates.inputs)), "key": drawn_keys(job.scenario)}
    return tidy(index, {"value": replicates.inputs})


def drivers(job: Job, replicates: Ensemble) -> pd.DataFrame:
    """How each uncertain key moves what a policy averts or, for the baseline, its own outcome."""
    totals = _totals(job, replicates.totals)
    totals[:, 1:] = totals[:, :1] - totals[:, 1:]
    uncertain = replicates.inputs[:, : len(job.scenario.uncertainty)]
    found = partial_rank_correlations(uncertain, totals.reshape(len(totals), -1))
    index = {**_index(job), "key": list(job.scenario.uncertainty)}
    table = _of_run(job, index, dict(zip(("correlation", "low", "high"), found, strict=True)))
    return table[table["outcome"].isin([*HARMS, *job.measures])].reset_index(drop=True)


def _index(job: Job, places: Sequence[int] = ()) -> dict[str, Sequence[str]]:
    names = outcomes.names(places) or _names(job)
    return {"policy": job.policies, "group": ["all", *job.scenario.groups], "outcome": names}


def _totals(job: Job, totals: np.ndarray) -> np.ndarray:
    return totals.take(list(map(job.place, _names(job))), axis=-1)


def _names(job: Job) -> list[str]:
    return outcomes.names(outcomes.of_run(job.scenario, job.outcome)) + job.measures


def _of_run(job: Job, index: dict[str, Any], columns: dict[str, np.ndarray]) -> pd.DataFrame:
    """A user's own measure is of everyone, and has no row for a group."""
    table = tidy(index, columns)
    if not job.measures:
        return table
    is_kept = (table["group"] == "all") | ~table["outcome"].isin(job.measures)
    return table[is_kept].reset_index(drop=True)


def _means(index: dict[str, Any], columns: dict[str, int], values: np.ndarray) -> pd.DataFrame:
    mean = values.mean(axis=0)
    return tidy(index, {name: mean[..., place] for name, place in columns.items()})


def _spread(values: np.ndarray, mean: str, low: str, high: str) -> dict[str, np.ndarray]:
    bounds = central_range(values)
    return {mean: values.mean(axis=0), low: bounds[0], high: bounds[1]}
