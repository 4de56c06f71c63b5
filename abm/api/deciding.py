"""`abm.breakeven`, `abm.optimise` and `abm.fit`."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from abm.api.result import Result, ask
from abm.ensemble.job import job_of
from abm.options import FitOptions, SearchOptions, with_options
from abm.questions.breakeven import breakeven as find_ties
from abm.questions.candidates import make_constraints
from abm.questions.fit.calendar import When
from abm.questions.fit.streams import DEATH_DELAY_DAYS, Tables, by_kind, sources
from abm.questions.optimise import optimise as find_best
from abm.results.findings import Findings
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
    deaths: Tables = None,
    *,
    admissions: Tables = None,
    cases: Tables = None,
    variants: Tables = None,
    seroprevalence: Tables = None,
    free: Mapping[str, Any] | None = None,
    since: When | None = None,
    until: When | None = None,
    start: When | None = None,
    policy: str = "none",
    step_days: int = 21,
    breaks: Sequence[When] | None = None,
    delay_days: float = DEATH_DELAY_DAYS,
    samples: int = 100,
    **options: Unpack[FitOptions],
) -> Result:
    """Piecewise R(t), the initial infections and any `free` keys, from what surveillance saw.

    Each kind of table is a path, a table's keys or a frame, or a list of those. `free` gives keys
    a prior: (low, high), or a distribution as in `uncertainty`. R changes every `step_days`, or at
    the `breaks`. Times are dates, or days of the scenario. `delay_days` is that of the deaths.

    The result's `fitted` is a scenario that begins on `start` in the fitted state. It holds joint
    `samples` of all that was fitted, and each of its replicates takes one.

    Where the scenario has a network or anything else that gives the agents another curve, `fitted`
    has the R and the initial cases that make them follow the fit. `fitted_meanfield` then has the
    mean field's, `correction` both values of R, and `continuation` both curves.
    """
    from abm.questions.fit.fitting import fit  # scipy.stats is slow to import
    from abm.questions.fit.freeing import freed
    from abm.questions.fit.observed import observe
    from abm.questions.fit.planning import plan

    stated = as_scenario(scenario)
    tables = by_kind(deaths, admissions, cases, variants, seroprevalence)

    def question(_: object) -> Findings:
        observed = observe(stated, sources(stated, tables, delay_days), since, until, policy)
        planned = plan(stated, observed, freed(stated, free), policy, start, breaks, step_days)
        return fit(stated, observed, planned, samples, options)

    return ask("fit", question, options)
