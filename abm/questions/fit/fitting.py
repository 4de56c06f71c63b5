"""The fit, from its plan to its findings."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from abm.ensemble.workers import Pool
from abm.errors import InputError, quietly, whole_number
from abm.options import FitOptions
from abm.questions.fit import tables
from abm.questions.fit.doubts import doubts
from abm.questions.fit.estimating import ROUNDS, estimate
from abm.questions.fit.handover import AGENT_ROUNDS, Handover, hand_over, keys_to_correct
from abm.questions.fit.losses import kept_uncertainty, warn_of_losses
from abm.questions.fit.observed import Observed
from abm.questions.fit.planning import Plan
from abm.questions.fit.sampling import Sample, chance, draw_samples
from abm.questions.fit.starting import starting_on, with_samples
from abm.results.findings import Findings
from abm.scenario import Scenario
from abm.scenario.features import left_out
from abm.scenario.overrides import as_toml

_MOST_SAMPLES = 10_000


def fit(
    scenario: Scenario, observed: Observed, planned: Plan, count: int, options: FitOptions
) -> Findings:
    """With `count` joint samples."""
    (problem, policy, day, vaccinates), calendar = planned, observed.calendar
    count = whole_number("samples", count, 0, _MOST_SAMPLES)
    seed = whole_number("seed", options["seed"], 0)
    history, keys = problem.history, keys_to_correct(scenario, policy)
    rounds = ROUNDS + bool(count) + AGENT_ROUNDS * bool(keys)

    def report(before: int, done: int) -> None:
        if options["progress"]:
            options["progress"](before + done, rounds)

    start = partial(starting_on, observed, history, day)
    # What there is to say of the scenario was said when it was loaded.
    with quietly(), ThreadPoolExecutor(Pool.of(options).threads()) as threads:
        try:
            found = estimate(problem, threads.map, partial(report, 0))
            luck = chance(problem, found, threads.map)
            drawn = draw_samples(problem, found, luck, count, seed, threads.map)
            plain, *others = threads.map(start, [Sample(found.best, found.best), *drawn])
            state = tables.state(problem, found, day, luck, threads.map)
        except InputError as error:
            if not history.free:
                raise
            raise InputError(
                f"free: the fit came to values that cannot be used. Narrow the priors. {error}"
            ) from None
        parts: dict[str, Any] = {
            "summary": tables.summary(problem, found, luck, calendar),
            "weekly": tables.weekly(problem, found, calendar),
            "errors": (errors := tables.errors(problem, found, calendar)),
            "state": state,
            "samples": tables.samples(problem, drawn, calendar),
            **{tables.file_of(s.source): tables.observed(s, calendar) for s in observed.streams},
        }
    if count:
        report(ROUNDS, 1)
    said = doubts(problem, found, errors, (count - len(drawn)) / max(count, 1))

    handed, span = Handover(plain, {}, {}), (day, observed.end)
    if keys:
        handed = hand_over(
            plain, keys, policy, calendar, span, partial(report, rounds - AGENT_ROUNDS)
        )
    warn_of_losses(scenario, handed.fitted, history.first, span, vaccinates)
    uncertain = kept_uncertainty(handed.fitted, scenario)
    with quietly():
        corrected = list(map(handed.correct, others))
        parts |= handed.tables | {"fitted": with_samples(handed.fitted, corrected, uncertain)}
        if handed.fitted is not plain:
            parts["fitted_meanfield"] = with_samples(plain, others, uncertain)

    deaths = [own.source for own in observed.streams if own.source.kind == "deaths"]
    freed = (free for free in history.free if free.keys)
    settings = {
        "command": "fit",
        "title": scenario.title,
        "policy": policy,
        "since": calendar.label(observed.first),
        "until": calendar.label(observed.end - 1),
        "start": calendar.label(day),
        "breaks": list(map(calendar.label, history.breaks[1:])),
        "delay_days": next((s.delay_days for s in deaths if s.use.delay_days is None), None),
        "data": [[own.source.kind, tables.keys_of(own)] for own in observed.streams],
        "free": {own.name: as_toml(own.prior.model_dump(exclude_defaults=True)) for own in freed},
        "samples": count,
        "seed": seed,
        "total_error": float(errors["total_error"][0]),
        "weekly_error": float(errors["weekly_error"][0]),
        "doubts": said,
        "meanfield_leaves_out": left_out(scenario),
        **handed.settings,
    }
    return Findings(scenario, settings, parts)
