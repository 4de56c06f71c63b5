"""Agents against the mean field, where the two should agree."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.agents.memory import require_room
from abm.agents.parameters import Parameters
from abm.ensemble.job import Ensemble, Job
from abm.ensemble.monte_carlo import in_stages, run_job
from abm.ensemble.precision import standard_error, t_quantile
from abm.ensemble.workers import Pool
from abm.errors import InputError, whole_number
from abm.fields import dotted
from abm.options import Progress
from abm.questions.compare import comparison
from abm.results.findings import Findings, tidy
from abm.scenario import Scenario, outcomes
from abm.scenario.features import left_out, reacting_keys, simplified
from abm.scenario.scenario import as_resolved, certain
from abm.scenario.study import agent_count, agents_by_group, initial_shares, vaccines_of

MARGIN = 0.01  # on top of Monte Carlo error, for what a finite population does differently
_ENOUGH_SEEDS = 1000
FALSE_ALARM = 0.01  # the most that all comparisons together risk of failing a sound model


class Gap(NamedTuple):
    agents: int
    gap: float  # of a typical replicate's curve of the infectious, as a share of that curve


@dataclass(frozen=True)
class Check:
    rows: pd.DataFrame  # a row for each policy, group, outcome and kind of comparison
    gaps: list[Gap]
    mixed: Findings
    set_aside: list[str]  # keys under which the two need not agree
    as_given: Findings | None  # with those, if there are any
    seeded: bool  # whether the initial cases had to be raised

    @property
    def gap_shrinks(self) -> bool:
        return len(self.gaps) < 2 or self.gaps[-1].gap <= self.gaps[0].gap

    @property
    def ok(self) -> bool:
        return bool(self.rows["ok"].all()) and self.gap_shrinks


def check(
    job: Job, replicates: int, pool: Pool | None = None, progress: Progress | None = None
) -> Check:
    whole_number("replicates", replicates, 2)
    if outcomes.named(job.outcome).is_shared:
        raise InputError("outcome: the engines are checked without responses. Choose another.")
    set_aside = left_out(job.scenario, job.policies) + reacting_keys(job.scenario, job.policies)
    scenario, seeded = _well_seeded(without_noise(as_resolved(job.scenario)))
    given = replace(job, scenario=scenario)
    require_room(scenario)
    Parameters(scenario)  # refuse now, not after the first runs
    mixed = replace(job, scenario=simplified(given.scenario))
    samples = list(_smaller(mixed.scenario))
    stages = in_stages(progress, 1 + len(samples) + bool(set_aside))
    agents = run_job(mixed, replicates, pool, next(stages))
    exact = run_job(replace(mixed, engine="meanfield"), 1)

    gaps = []
    for smaller in samples:
        sample = replace(mixed, scenario=smaller, policies=job.policies[:1])
        gaps.append(_gap(smaller, run_job(sample, replicates, pool, next(stages)), exact))
    gaps.append(_gap(mixed.scenario, agents, exact))

    as_given = None
    if set_aside:
        as_given = comparison(given, run_job(given, replicates, pool, next(stages)))
    return Check(
        _agreement(mixed, agents, exact),
        gaps,
        comparison(mixed, agents),
        set_aside,
        as_given,
        seeded,
    )


def without_noise(scenario: Scenario) -> Scenario:
    """And with every uncertain key at its stated value."""
    drift = scenario.transmission.drift
    return certain(scenario, {"transmission.drift.noise": 0} if drift else {})


def _well_seeded(scenario: Scenario) -> tuple[Scenario, bool]:
    """Chance rules an outbreak that starts from a few cases, and no mean field describes that."""
    infected, agents = initial_shares(scenario)[:, :2], agents_by_group(scenario)
    seeds, wanted = agents @ infected.sum(axis=1), min(_ENOUGH_SEEDS, agents.sum() / 100)
    changes: dict[str, float | None] = {}
    for name, shares, initial in zip(
        scenario.groups, infected, initial_shares(scenario), strict=True
    ):
        if 0 < seeds < wanted:
            factor = min(wanted / seeds, (1 - initial[2:].sum()) / (shares.sum() or 1))
            for state, share in zip(("exposed", "infectious"), shares, strict=True):
                key = dotted(("groups", name, "initial", state))
                changes |= {key: share * factor, f"{key}_people": None}
    people = wanted * scenario.population / agents.sum()
    for name, variant in scenario.variants.items():
        if variant.introduced and 0 < variant.introduced.people < people:
            changes[dotted(("variants", name, "introduced", "people"))] = people
    if not (changes and scenario.transmission.is_from_people()):
        return scenario, False
    return scenario.replace(changes), True


def critical_value(replicates: int, comparisons: int) -> float:
    """The standard errors that count as Monte Carlo error: Student's t, after Bonferroni."""
    return t_quantile(replicates, 1 - FALSE_ALARM / 2 / comparisons)


def _smaller(scenario: Scenario) -> Iterator[Scenario]:
    """The scenario with a 16th and a quarter of its agents, where it can run on so few."""
    for agents in agent_count(scenario) // 16, agent_count(scenario) // 4:
        try:
            smaller = scenario.replace({"agents": agents})
            Parameters(smaller)
        except InputError:
            continue
        yield smaller


def _rms(values: np.ndarray, axis: int | None) -> np.ndarray:
    return np.sqrt(np.mean(values**2, axis=axis))


def _gap(scenario: Scenario, agents: Ensemble, exact: Ensemble) -> Gap:
    curves, curve = (r.daily[:, 0, :, :, outcomes.INFECTIOUS].sum(axis=-1) for r in (agents, exact))
    return Gap(agent_count(scenario), float(_rms(curves - curve, None) / (_rms(curve, None) or 1)))


def _kinds(scenario: Scenario, ensemble: Ensemble) -> dict[str, tuple[list[int], np.ndarray]]:
    """Outcomes, and their values [replicate, policy, day, group, outcome]; a total has one day."""
    # Chance raises the highest day of a run, so a peak is checked by its daily curve.
    by_run = [place for place in outcomes.of_run(scenario) if not outcomes.ALL[place].is_peak]
    by_day = outcomes.of_day(scenario)
    daily, totals = outcomes.derive(scenario, ensemble.daily, by_day), ensemble.totals[:, :, None]
    # Whole doses make each day's count jitter by rounding, which no replicate averages away.
    doses = np.isin(by_day, outcomes.DOSES)
    daily[..., doses] = daily[..., doses].cumsum(axis=2)
    harms = [place for place in by_run if place not in outcomes.DOSES]
    return {
        "total": (by_run, totals.take(by_run, axis=-1)),
        "averted": (harms, (totals[:, :1] - totals).take(harms, axis=-1)),
        "daily": (by_day, daily),
    }


def _agreement(job: Job, agents: Ensemble, exact: Ensemble) -> pd.DataFrame:
    """Curves are compared by their root mean square over the days."""
    ours = _kinds(job.scenario, agents)
    theirs = _kinds(job.scenario, exact)
    count = len(agents.daily)
    critical = critical_value(count, sum(values[0, :, 0].size for _, values in ours.values()))
    one_agent = job.scenario.population / agent_count(job.scenario)
    parts = []
    for kind, (places, values) in ours.items():
        expected, is_dose = theirs[kind][1][0], np.isin(places, outcomes.DOSES)
        # Events too rare to have shown up in the sample still have a Poisson error.
        rare = np.sqrt(np.minimum(abs(expected), 5 * one_agent) * one_agent / count)
        error = _rms(np.maximum(standard_error(values), rare), 1)
        rounding = (
            is_dose * one_agent * len(job.scenario.centres.sites()) * len(vaccines_of(job.scenario))
        )
        size, gap = _rms(expected, 1), _rms(values.mean(axis=0) - expected, 1)
        allowed = critical * error + MARGIN * size + rounding + 1e-6
        index = {"policy": job.policies, "group": ["all", *job.scenario.groups]}
        columns = {
            "agents": values.mean(axis=(0, 2)),
            "meanfield": expected.mean(axis=1),
            "gap": gap,
            "allowed": allowed,
            "ok": gap <= allowed,
        }
        parts.append(tidy({"kind": [kind], **index, "outcome": outcomes.names(places)}, columns))
    return pd.concat(parts, ignore_index=True)
