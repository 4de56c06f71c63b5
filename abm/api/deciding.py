"""`abm.breakeven`, `abm.optimise` and `abm.fit`."""

from collections.abc import Mapping, Sequence
from typing import Any

from abm.api.result import Result, as_result
from abm.experiments.breakeven import breakeven as find_ties
from abm.experiments.candidates import make_constraints
from abm.experiments.fit.observed import Deaths, When, observe
from abm.experiments.job import make_job
from abm.experiments.optimise import optimise as find_best
from abm.experiments.pools import Pool
from abm.experiments.running import Progress
from abm.scenario import Source, as_scenario


def breakeven(
    scenario: Source,
    vary: Mapping[str, Sequence[float]],
    policies: Sequence[str] | None = None,
    *,
    replicates: int = 20,
    seed: int = 1,
    engine: str = "agents",
    outcome: str | None = None,
    group: str = "all",
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Result:
    """Where two policies tie, as one key moves over a range: `vary` is {key: (low, high)}.

    `summary` has a row for each crossing, with its 95% interval, and `curve` the difference.
    """
    job = make_job(scenario, policies, engine, seed, outcome, group)
    return as_result(find_ties(job, vary, replicates, Pool(workers, scheduler), progress))


def optimise(
    scenario: Source = "germany-2021",
    policies: Sequence[str] | None = None,
    *,
    min_interval: int | None = None,
    max_interval: int | None = None,
    min_reserve: float = 0,
    replicates: int = 20,
    seed: int = 1,
    engine: str = "agents",
    outcome: str | None = None,
    group: str = "all",
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Result:
    """Search for the best policy, and compare it with `policies` in fresh replicates.

    Intervals are in days. The result's `scenario` holds the policy, as "optimised".
    """
    job = make_job(scenario, policies, engine, seed, outcome, group)
    constraints = make_constraints(
        job.scenario, job.policies, min_interval, max_interval, min_reserve
    )
    return as_result(find_best(job, constraints, replicates, Pool(workers, scheduler), progress))


def fit(
    scenario: Source,
    deaths: Deaths,
    *,
    since: When | None = None,
    until: When | None = None,
    start: When | None = None,
    policy: str = "none",
    step_days: int = 21,
    breaks: Sequence[When] | None = None,
    delay_days: float = 14,
    progress: Progress | None = None,
) -> Result:
    """Piecewise R(t) and the initial infections, from deaths: a path, a table's keys or a frame.

    R changes every `step_days`, or at the `breaks`. The result's `fitted` is a scenario that
    begins on `start` in the fitted state. Times are dates, or days of the scenario.

    Where the scenario has a network or anything else that gives the agents another curve, `fitted`
    has the R and the initial cases that make them follow the fit. `fitted_meanfield` then has the
    mean field's, `correction` both values of R, and `continuation` both curves.
    """
    from abm.experiments.fit.fitting import fit  # scipy.stats is slow to import

    scenario = as_scenario(scenario)
    observed = observe(scenario, deaths, since, until)
    return as_result(
        fit(scenario, observed, policy, start, breaks, step_days, delay_days, progress)
    )
