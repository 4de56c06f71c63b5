"""The fit and its tables."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from abm import limits, outcomes
from abm.errors import InputError, warn, whole_number
from abm.options import Progress
from abm.questions.fit.handover import AGENT_ROUNDS, Handover, hand_over, keys_to_correct
from abm.questions.fit.history import History, delay_shares
from abm.questions.fit.likelihood import ROUNDS, Estimate, count_range, estimate
from abm.questions.fit.observed import Observed, When
from abm.questions.fit.starting import STATES, starting_on, warn_of_losses, with_uncertainty
from abm.results.findings import Findings, tidy
from abm.scenario import Scenario
from abm.scenario.features import left_out
from abm.scenario.study import delivered_by_day, find_policy, per_group

_STEP = 0.5  # the deviation of a change in log R beforehand; it matters only where deaths are few
_MOST_PIECES = 100


def fit(
    scenario: Scenario,
    observed: Observed,
    policy: str,
    start: When | None,
    breaks: Sequence[When] | None,
    step_days: int,
    delay_days: float,
    progress: Progress | None,
) -> Findings:
    calendar, end = observed.calendar, observed.end
    _check(scenario, observed, policy, delay_days)
    # Deaths that are reported soon after the model begins may have happened before it.
    lead_in = math.ceil(2 * delay_days)
    first = observed.first - lead_in
    if observed.first >= 0:
        first = max(first, 0) if policy == "none" else 0
    weeks = np.arange(observed.first, end, 7)
    weeks = weeks[weeks >= first + lead_in]
    pieces = _pieces(scenario, observed, first, breaks, step_days, delay_days)
    if len(weeks) < len(pieces) + 3 or len(pieces) > _MOST_PIECES or end - first > limits.DAYS:
        raise InputError(
            f"deaths: {len(weeks)} weeks cannot be fitted with {len(pieces)} pieces of R(t). Give"
            f" 3 more weeks than pieces, within {_MOST_PIECES} pieces and {limits.DAYS:,} days:"
            " change --since, --until or --step-days."
        )
    day = (0 if first <= 0 <= end else end) if start is None else calendar.day("start", start)
    if not first <= day <= end:
        raise InputError(
            f"start: is outside the fit. Give {calendar.label(first)} to {calendar.label(end)},"
            " or change --since or --until."
        )

    for name, variant in scenario.variants.items():
        if variant.introduced and variant.introduced.day < day:
            raise InputError(
                f"start: the variant {name!r} has appeared by then, and a scenario starts with one."
                f" Give a --start and a --since up to {calendar.label(variant.introduced.day)}."
            )

    history, delay = History(scenario, policy, first, end, pieces), delay_shares(delay_days)
    counts, lengths = (
        np.add.reduceat(observed.daily, weeks - observed.first),
        np.diff([*weeks, end]),
    )
    low = np.log([1e-3, *[0.02] * len(pieces)])
    high = np.log([scenario.population / 2, *[20] * len(pieces)])
    guess = history.guess(weeks + lengths / 2, counts / lengths, delay_days).clip(
        low + 0.1, high - 0.1
    )
    doses = history.daily(guess)[..., outcomes.DOSES]
    if doses[: day - first].any():
        raise InputError(
            f"start: {policy!r} has given doses by then, and a scenario cannot start within a"
            " campaign. Give a date before its first dose."
        )

    def expected(x: np.ndarray) -> np.ndarray:
        reported = np.convolve(history.daily(x)[..., outcomes.DEATHS].sum(axis=1), delay)[
            : end - first
        ]
        return np.add.reduceat(reported, weeks - first) + 1e-9

    penalty = np.diff(np.eye(len(guess))[1:], axis=0) / _STEP
    keys, report = keys_to_correct(scenario, policy), progress or (lambda *_: None)
    rounds = ROUNDS + AGENT_ROUNDS * bool(keys)
    found = estimate(
        counts, expected, penalty, guess, (low, high), lambda done: report(done, rounds)
    )
    plain = starting_on(scenario, observed, history, found.best, day)
    handed = Handover(plain, {}, {})
    if keys:
        handed = hand_over(
            plain, keys, policy, calendar, (day, end), lambda done: report(ROUNDS + done, rounds)
        )
    warn_of_losses(scenario, handed.fitted, history, (day, end), bool(doses.any()))

    mean = expected(found.best)
    weekly = {"days": lengths, "observed": counts, "fitted": mean}
    weekly |= dict(zip(("low", "high"), count_range(mean, found.size), strict=True))
    quantities = ["initial_infections", *["reproduction"] * len(pieces)]
    summary = {"quantity": quantities, **calendar.columns(np.r_[first, pieces])}
    state = _with_interval(found, lambda x: np.log(history.state(x, day).ravel() + 1e-300))
    days = calendar.columns(np.arange(observed.first, end))
    tables = {
        "summary": pd.DataFrame(summary | _with_interval(found, lambda x: x)),
        "weekly": pd.DataFrame(calendar.columns(weeks) | weekly),
        "state": tidy(
            {"group": list(scenario.groups), "state": STATES},
            {k: v.clip(max=1).round(12) for k, v in state.items()},
        ),
        "observed": pd.DataFrame(
            {[*days][-1]: [*days.values()][-1], "deaths": observed.daily.astype(int)}
        ),
        **handed.tables,
        "fitted": with_uncertainty(handed.fitted, scenario),
    }
    if handed.fitted is not plain:
        tables["fitted_meanfield"] = plain.replace({"uncertainty": tables["fitted"].uncertainty})
    settings = {
        "command": "fit",
        "title": scenario.title,
        "policy": policy,
        "since": calendar.label(observed.first),
        "until": calendar.label(end - 1),
        "start": calendar.label(day),
        "breaks": list(map(calendar.label, pieces[1:])),
        "delay_days": delay_days,
        "total_error": float(mean.sum() / counts.sum() - 1),
        "weekly_error": float(abs(mean - counts).sum() / counts.sum()),
        "meanfield_leaves_out": left_out(scenario),
        **handed.settings,
    }
    if abs(settings["total_error"]) > 0.1 or settings["weekly_error"] > 0.5:
        warn("The fit is poor. Check the groups' sizes and `fatality`, and the table's column.")
    return Findings(scenario, settings, tables)


def _check(scenario: Scenario, observed: Observed, policy: str, delay_days: float) -> None:
    find_policy(scenario, policy)
    if not (isinstance(delay_days, int | float) and 0 <= delay_days <= 100):
        raise InputError(f"delay_days: {delay_days!r} cannot be used. Give 0 to 100.")
    possible = per_group(scenario, "fatality") @ per_group(scenario, "size")
    if not 0 < (total := observed.daily.sum()) < possible:
        raise InputError(
            f"deaths: the table has {total:,.0f}, and the scenario allows 1 to {possible:,.0f}."
            " Check its column and dates, --cumulative, and the groups' sizes and `fatality`."
        )
    if scenario.disease.death_delay_days and delay_days:
        warn(
            f"delay_days: {delay_days:g} days until a death is reported come on top of"
            " disease.death_delay_days. If the table is by day of death, give --delay-days 0."
        )
    if policy == "none" and delivered_by_day(scenario)[: max(observed.end, 0)].any():
        warn("The fit takes it that nobody was vaccinated. If some were, say how with --policy.")


def _pieces(
    scenario: Scenario,
    observed: Observed,
    first: int,
    breaks: Sequence[When] | None,
    step_days: int,
    delay_days: float,
) -> np.ndarray:
    """The first day of each. The last is longer, as its infections have yet to show in deaths."""
    if breaks is None:
        step = whole_number("step_days", step_days, 7, most=limits.DAYS)
        lag = scenario.disease.latent_days + scenario.disease.infectious_days + delay_days
        lag += scenario.disease.days_from_end_to_death()
        return np.r_[first, np.arange(first + step, observed.end - lag - step / 2, step, dtype=int)]
    breaks = [breaks] if isinstance(breaks, str) else breaks
    days = sorted({observed.calendar.day("breaks", when) for when in breaks})
    if days and not first < days[0] <= days[-1] < observed.end:
        ends = map(observed.calendar.label, (first + 1, observed.end - 1))
        raise InputError(f"breaks: one is outside the fit. Give {' to '.join(ends)}.")
    return np.array([first, *days])


def _with_interval(found: Estimate, logarithm: Any) -> dict[str, np.ndarray]:
    centre, half = (
        logarithm(found.best),
        stdtrit(found.spare, 0.975) * found.standard_errors(logarithm),
    )
    half = half.clip(max=30)
    return {"value": np.exp(centre), "low": np.exp(centre - half), "high": np.exp(centre + half)}
