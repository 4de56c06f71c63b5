"""Replicates, summarised as tidy tables."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from abm import runs
from abm.experiments.job import Job, Replicates
from abm.reproduction import is_noisy
from abm.scenario.features import left_out
from abm.scenario.study import agent_count


class Comparison:
    """Policies side by side, paired by replicate. The first is the baseline."""

    TABLES = ("summary", "runs", "daily", "ledger", "centres", "intervals")

    def __init__(self, job: Job, replicates: Replicates):
        self.scenario, self.policies = job.scenario, job.policies
        self._job, self._replicates = job, replicates
        self._groups = ["all", *job.scenario.groups]

    @property
    def settings(self) -> dict[str, Any]:
        job = self._job
        return {
            "title": job.scenario.title,
            "policies": list(job.policies),
            "engine": job.engine,
            "agents": agent_count(job.scenario) if job.engine == "agents" else None,
            "replicates": len(self._replicates.daily),
            "seed": job.seed,
            "meanfield_leaves_out": left_out(job.scenario),
        }

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each policy, group and outcome, over the whole run."""
        totals, meanfield = with_all(self._replicates.totals), with_all(self._replicates.meanfield)
        averted = totals[:, :1] - totals
        exact = self._job.engine != "agents" and not is_noisy(self.scenario)
        beats = (averted > 1e-9 * totals).mean(axis=0)
        beats[..., runs.FIRST_DOSES :] = np.nan  # fewer doses is no better and no worse
        return tidy(
            {"policy": self.policies, "group": self._groups, "outcome": runs.OUTCOMES},
            {
                **_spread(totals, "mean", "low", "high"),
                **_spread(averted, "averted", "averted_low", "averted_high"),
                "averted_se": np.zeros_like(beats) if exact else standard_error(averted),
                "beats_baseline": beats,
                "meanfield": meanfield.mean(axis=0),
                "meanfield_averted": (meanfield[:, :1] - meanfield).mean(axis=0),
            },
        )

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each replicate, policy, group and outcome, over the whole run."""
        totals = with_all(self._replicates.totals)
        index = {"replicate": range(len(totals)), "policy": self.policies, "group": self._groups}
        return tidy(
            {**index, "outcome": runs.OUTCOMES},
            {"value": totals, "averted": totals[:, :1] - totals},
        )

    @cached_property
    def daily(self) -> pd.DataFrame:
        """A row for each policy, day, group and outcome or state, over the replicates."""
        index = {"policy": self.policies, "day": range(self.scenario.days), "group": self._groups}
        daily = with_all(self._replicates.daily)
        so_far = daily.cumsum(axis=2)
        so_far[..., len(runs.OUTCOMES) :] = np.nan  # states have no running total
        return tidy(
            {**index, "outcome": runs.MEASURES},
            {
                **_spread(daily, "mean", "low", "high"),
                **_spread(so_far, "total", "total_low", "total_high"),
            },
        )

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """A row for each policy and day: the mean books of all centres together."""
        books = np.moveaxis(self._replicates.ledger.mean(axis=0), -1, 0)
        return tidy(
            {"policy": self.policies, "day": range(self.scenario.days)},
            dict(zip(runs.LEDGER, books, strict=True)),
        )

    @cached_property
    def centres(self) -> pd.DataFrame:
        """A row for each policy and centre: its mean state at the end of the run."""
        names = list(self.scenario.centres.sites()) if self._job.engine == "agents" else ["all"]
        items = np.moveaxis(self._replicates.centres.mean(axis=0), -1, 0)
        return tidy(
            {"policy": self.policies, "centre": names}, dict(zip(runs.CENTRE, items, strict=True))
        )

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """A row for each policy and interval that occurred: the mean number of second doses."""
        doses = self._replicates.intervals.mean(axis=0)
        index = {"policy": self.policies, "interval_days": range(doses.shape[1])}
        table = tidy(index, {"second_doses": doses})
        return table[table["second_doses"] > 1e-6].reset_index(drop=True)


def with_all(values: np.ndarray) -> np.ndarray:
    """Put the whole population in front of the groups, which are the last axis but one."""
    return np.concatenate([values.sum(axis=-2, keepdims=True), values], axis=-2)


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the mean over replicates; unknown with only one."""
    if len(values) < 2:
        return np.full(values.shape[1:], np.nan)
    return values.std(axis=0, ddof=1) / np.sqrt(len(values))


def tidy(index: Mapping[str, Sequence[Any]], columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each cell of arrays whose axes are those of the index."""
    rows = pd.MultiIndex.from_product(list(index.values()), names=list(index))
    return rows.to_frame(index=False).assign(**{k: v.ravel() for k, v in columns.items()})


def _spread(values: np.ndarray, mean: str, low: str, high: str) -> dict[str, np.ndarray]:
    bounds = np.percentile(values, [2.5, 97.5], axis=0)
    return {mean: values.mean(axis=0), low: bounds[0], high: bounds[1]}
