"""A scenario, its policies and a seed: all that decides what each replicate gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import joblib
import numpy as np

from abm import runs
from abm.errors import InputError, one_of, warn, whole_number
from abm.experiments.engines import ENGINES, MeanFieldEngine, make_engine
from abm.scenario import Scenario, Source, as_scenario
from abm.scenario.features import NETWORK, left_out
from abm.scenario.study import find_policy

Progress = Callable[[int, int], None]  # is told the replicates done, and those wanted


class Replicates(NamedTuple):
    """Each array starts [replicate, policy, ...]."""

    daily: np.ndarray  # [..., day, group, measure]
    ledger: np.ndarray  # [..., day, entry]
    centres: np.ndarray  # [..., centre, item]
    intervals: np.ndarray  # [..., days since the first dose]
    meanfield: np.ndarray  # [..., group, outcome] totals on the same path of R(t)

    @property
    def totals(self) -> np.ndarray:
        return self.daily[..., : len(runs.OUTCOMES)].sum(axis=2)


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    policies: tuple[str, ...]
    engine: str
    seed: int


def make_job(source: Source, policies: Sequence[str] | None, engine: str, seed: int) -> Job:
    scenario = as_scenario(source)
    if policies is None:
        policies = scenario.compare
    names = (policies,) if isinstance(policies, str) else tuple(policies)
    for name in names:
        find_policy(scenario, name)
    if not names or len(set(names)) < len(names):
        raise InputError(f"policies: {list(names)} is empty or repeats one. Name each policy once.")
    if engine != "agents" and (keys := [key for key in left_out(scenario) if key != NETWORK]):
        warn(f"The {one_of('engine', engine, ENGINES)} engine leaves out {', '.join(keys)}.")
    return Job(scenario, names, engine, whole_number("seed", seed, 0))


def in_stages(progress: Progress | None, stages: int) -> Iterator[Progress | None]:
    """A callback for each of several jobs of one size, which report as if they were one."""
    for stage in range(stages):
        yield progress and partial(_report_stage, progress, stage, stages)


def _report_stage(progress: Progress, stage: int, stages: int, done: int, wanted: int) -> None:
    progress(stage * wanted + done, stages * wanted)


def run_job(
    job: Job, replicates: int, workers: int | None = None, progress: Progress | None = None
) -> Replicates:
    """An engine with nothing random in it runs once, however many replicates are asked for."""
    count = whole_number("replicates", replicates, 1)
    workers = joblib.cpu_count() if workers is None else whole_number("workers", workers, 1)
    engine = make_engine(job.engine, job.scenario, job.policies)
    meanfield = MeanFieldEngine(job.scenario, job.policies)
    count = count if engine.is_random else 1

    def replicate(number: int) -> Replicates:
        own = engine.run(job.seed, number)
        beside = own if job.engine == "meanfield" else meanfield.run(job.seed, number)
        totals = [run.daily[..., : len(runs.OUTCOMES)].sum(axis=0) for run in beside]
        return Replicates(*map(np.array, (*zip(*own, strict=True), totals)))

    report = progress or (lambda done, wanted: None)
    report(0, count)
    # The kernels release the GIL, so threads use every core and a script needs no __main__ guard.
    pool = joblib.Parallel(min(workers, count), backend="threading", return_as="generator")
    done = []
    for result in pool(joblib.delayed(replicate)(number) for number in range(count)):
        done.append(result)
        report(len(done), count)
    return Replicates(*map(np.array, zip(*done, strict=True)))
