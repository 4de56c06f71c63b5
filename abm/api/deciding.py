"""`abm.breakeven`, `abm.optimise` and `abm.fit`."""

from collections.abc import Mapping, Sequence
from typing import Unpack

from abm.api.result import Result, ask
from abm.ensemble.job import job_of
from abm.options import FitOptions, SearchOptions, with_options
from abm.questions.breakeven import breakeven as find_ties
from abm.questions.candidates import make_constraints
from abm.questions.fit.observed import Deaths, When, observe
from abm.questions.optimise import optimise as find_best
from abm.scenario import Source, as_scenario


@with_options
def breakeven(
    scenario: Source,
    vary: Mapping[str, Sequence[float]],
    policies: Sequence[str] | None = None,
    **options: Unpack[SearchOptions],
) -> Result:
    """Where two policies tie, as one key moves over a range: `vary` is {key: (low, high)}.

    `summary` has a row for each crossing, with its 95% interval, and `curve` the difference.
    """
    job = job_of(scenario, policies, options)
    return ask("breakeven", lambda _: find_ties(job, vary, options), options)


@with_options
def optimise(
    scenario: Source = "germany-2021",
    policies: Sequence[str] | None = None,
    *,
    min_interval: int | None = None,
    max_interval: int | None = None,
    min_reserve: float = 0,
    **options: Unpack[SearchOptions],
) -> Result:
    """Search for the best policy, and compare it with `policies` in fresh replicates.

    Intervals are in days. The result's `scenario` holds the policy, as "optimised".
    """
    job = job_of(scenario, policies, options)
    constraints = make_constraints(
        job.scenario, job.policies, min_interval, max_interval, min_reserve
    )
    return ask("optimise", lambda _: find_best(job, constraints, options), options)


@with_options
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
    **options: Unpack[FitOptions],
) -> Result:
    """Piecewise R(t) and the initial infections, from deaths: a path, a table's keys or a frame.

    R changes every `step_days`, or at the `breaks`. The result's `fitted` is a scenario that
    begins on `start` in the fitted state. Times are dates, or days of the scenario.

    Where the scenario has a network or anything else that gives the agents another curve, `fitted`
    has the R and the initial cases that make them follow the fit. `fitted_meanfield` then has the
    mean field's, `correction` both values of R, and `continuation` both curves.
    """
    from abm.questions.fit.fitting import fit  # scipy.stats is slow to import

    scenario = as_scenario(scenario)
    given = policy, start, breaks, step_days, delay_days, options["progress"]
    return ask(
        "fit", lambda _: fit(scenario, observe(scenario, deaths, since, until), *given), options
    )
