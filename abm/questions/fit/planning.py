"""Setting up a fit: its days, the pieces of R(t), and what rules it out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm import limits
from abm.errors import InputError, quietly, warn, whole_number
from abm.formatting import with_noun
from abm.questions.fit.calendar import When
from abm.questions.fit.freeing import Free
from abm.questions.fit.history import History
from abm.questions.fit.observed import Observed
from abm.questions.fit.problem import Problem, most_events, reporting_shares
from abm.questions.fit.streams import KINDS
from abm.questions.fit.weeks import Weeks, lag, lead_in
from abm.scenario import Scenario, outcomes
from abm.scenario.features import claim_keys, reacting_keys
from abm.scenario.policies import PICKS
from abm.scenario.scenario import certain
from abm.scenario.study import delivered_by_day, find_policy

_MOST_PIECES = 100


class Plan(NamedTuple):
    problem: Problem
    policy: str
    start: int  # the day on which the fitted scenario starts
    vaccinates: bool


def plan(
    scenario: Scenario,
    observed: Observed,
    free: Sequence[Free],
    policy: str,
    start: When | None,
    breaks: Sequence[When] | None,
    step_days: int,
) -> Plan:
    find_policy(scenario, policy)
    for key in reacting_keys(scenario, [policy]) + claim_keys(scenario, [policy], PICKS):
        raise InputError(
            f"{key}: a fit cannot represent this. It finds R(t) as it was, with any response in it,"
            " through doses that are known beforehand. Fit without this key, and add it to the"
            " fitted scenario."
        )
    calendar, end, disease = observed.calendar, observed.end, scenario.disease
    first = min(stream.first - lead_in(stream, disease) for stream in observed.streams)
    if observed.first >= 0:
        begins_late = policy == "none" and not any(v.introduced for v in scenario.variants.values())
        first = max(first, 0) if begins_late else 0
    if end - first > limits.DAYS:
        raise InputError(f"A fit spans at most {limits.DAYS:,} days. Change --since or --until.")
    pieces = _pieces(scenario, observed, first, breaks, step_days)
    tables = [Weeks(stream, scenario, first) for stream in observed.streams]
    for weeks in tables:
        _check_table(scenario, weeks, free, calendar.label(first))
    count = sum(len(set(weeks.cells[0])) for weeks in tables)
    if count < len(pieces) + 3 or len(pieces) > _MOST_PIECES:
        raise InputError(
            f"{', '.join(weeks.source.name for weeks in tables)}: {with_noun(count, 'weeks')}"
            f" cannot be fitted with {with_noun(len(pieces), 'pieces')} of R(t). Give 3 more weeks"
            f" than pieces, within {_MOST_PIECES} pieces: change --since, --until or --step-days."
        )
    day = _start(scenario, observed, first, start)
    if policy == "none" and delivered_by_day(scenario)[: max(end, 0)].any():
        warn("The fit takes it that nobody was vaccinated. If some were, say how with --policy.")
    with quietly():
        free = [*free, *reporting_shares(tables)]
        history = History(certain(scenario), policy, (first, end), pieces, free)
        problem = Problem(scenario, history, tables)
        doses = history.run(problem.guesses()[0]).daily[..., outcomes.DOSES]
    if doses[: day - first].any():
        raise InputError(
            f"start: {policy!r} has given doses by then, and a scenario cannot start within a"
            " campaign. Give a date before its first dose."
        )
    return Plan(problem, policy, day, bool(doses.any()))


def _check_table(scenario: Scenario, weeks: Weeks, free: Sequence[Free], begins: str) -> None:
    source = weeks.source
    if not len(weeks.counts):
        raise InputError(
            f"{source.name}: cannot be fitted, as all of it may be of infections before the fit"
            f" begins on {begins}. Give a longer table, or start the scenario earlier."
        )
    if not (key := KINDS[source.kind].risk):
        return
    possible, total = most_events(scenario, weeks), weeks.stream.counts.sum()
    has_room = bool(possible) and (bool(free or scenario.immunity) or total < possible)
    if not (total and has_room):
        raise InputError(
            f"{source.name}: the table has {total:,.0f}, and the scenario allows 1 to"
            f" {possible:,.0f}. Check its column and dates, --cumulative, and the groups' sizes"
            f" and `{key}`."
        )
    is_default = source.use.delay_days is None and source.delay_days
    if source.kind == "deaths" and scenario.disease.death_delay_days and is_default:
        warn(
            f"delay_days: {source.delay_days:g} days until a death is reported come on top of"
            " disease.death_delay_days. If the table is by day of death, give --delay-days 0."
        )


def _start(scenario: Scenario, observed: Observed, first: int, start: When | None) -> int:
    calendar, end = observed.calendar, observed.end
    day = (0 if first <= 0 <= end else end) if start is None else calendar.day("start", start)
    if not first <= day <= end:
        raise InputError(
            f"start: is outside the fit. Give {calendar.span(first, end + 1)}, or change --since"
            " or --until."
        )
    for name, variant in scenario.variants.items():
        if variant.introduced and variant.introduced.day < day:
            raise InputError(
                f"start: the variant {name!r} has appeared by then, and a scenario starts with one."
                f" Give a --start up to {calendar.label(variant.introduced.day)}."
            )
    return day


def _pieces(
    scenario: Scenario,
    observed: Observed,
    first: int,
    breaks: Sequence[When] | None,
    step_days: int,
) -> np.ndarray:
    """The first day of each. The last is longer, as its infections have yet to show."""
    if breaks is None:
        step = whole_number("step_days", step_days, 7, most=limits.DAYS)
        counted = [stream for stream in observed.streams if stream.samples is None]
        last = max(s.end - lag(s, scenario.disease) for s in counted or observed.streams)
        return np.r_[first, np.arange(first + step, last - step / 2, step, dtype=int)]
    breaks = [breaks] if isinstance(breaks, str) else breaks
    days = sorted({observed.calendar.day("breaks", when) for when in breaks})
    if days and not first < days[0] <= days[-1] < observed.end:
        span = observed.calendar.span(first + 1, observed.end)
        raise InputError(f"breaks: one is outside the fit. Give {span}.")
    return np.array([first, *days])
