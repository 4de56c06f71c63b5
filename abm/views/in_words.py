"""Policies and responses, in words."""

import datetime

from abm.formatting import figure, listed, number, percent, with_noun
from abm.scenario import Scenario
from abm.scenario.outcomes import subject
from abm.scenario.policies import LABEL_DAYS, Claim, Policy
from abm.scenario.reactions import Condition, Response, Ring
from abm.scenario.study import find_policy, replayed_by_day

_DUE = "Second doses are due {wait} after the first, and then come before any first dose."
_EXTENDED = (
    f"{_DUE} Once all the willing in a priority group have had a first dose, its second doses can"
    " come from {soonest} days on."
)
_BUILT_IN = {
    "none": "Nobody is vaccinated.",
    "standard": _DUE,
    "in_label": _EXTENDED,
    "off_label": _EXTENDED,
    "second_priority": f"{_DUE} They never come sooner, and priority groups have theirs first.",
    "first_priority": "Everyone who is willing gets a first dose before anyone gets a second, which"
    " comes no sooner than {wait} after the first.",
    "mixed": "First doses for the highest priority groups come before all else. Second doses come"
    " next, from {wait} after the first, and then first doses for everyone else.",
    "single_dose": "Each person gets one dose only.",
}


def policy(scenario: Scenario, name: str) -> str:
    own = find_policy(scenario, name)
    if own.replay:
        parts = own.replayed()
        by = ["group" if any(part.groups for part in parts) else "tier"]
        by += ["vaccine"] * any(part.vaccine for part in parts)
        first, second = replayed_by_day(own, scenario.days)[-1].sum(axis=0)
        record = f"{number(first)} first and {number(second)} second doses, by {listed(by)}"
        if own.interval_days:
            return f"each day's total of {record}, with second doses at {own.interval_days} days"
        return f"the {record}, as they were given"
    claims = [_claim(scenario, claim) for claim in own.claims or ()] or ["no doses"]
    if own.reserve:
        claims.append(f"{percent(own.reserve)} of second doses are reserved")
    return "; ".join(claims)


def explained(scenario: Scenario, name: str) -> str:
    """In whole sentences, for a reader who does not know what a claim is."""
    own, stated = find_policy(scenario, name), scenario.policies.get(name, Policy())
    if own.replay:
        return f"It gives {policy(scenario, name)}."
    if stated.claims is not None:
        order = "; then to ".join(_claim(scenario, claim) for claim in stated.claims)
        text = f"Each day's supply goes to {order}." if order else _BUILT_IN["none"]
    else:
        wait = max((claim.after_days or 0 for claim in own.claims or ()), default=0)
        text = _BUILT_IN[own.like or name].format(wait=_days(wait), soonest=min(wait, LABEL_DAYS))
    if own.reserve:
        whose = "everyone" if own.reserve == 1 else f"{percent(own.reserve)} of those"
        text += f" A second dose is set aside for {whose} given a first."
    changed = [
        f"{factor:g} times as high in {group}"
        for group, factor in own.willingness.items()
        if factor != 1
    ]
    return text + (f" Uptake is taken to be {listed(changed)}." if changed else "")


def response(own: Response) -> str:
    text = f"R is multiplied by {own.reproduction_factor:g} while {_condition(own.when)}"
    text += f", and then until {_condition(own.until)}" if own.until else ""
    return text + f"; it starts and ends {_days(own.delay_days)} later" * bool(own.delay_days)


def _claim(scenario: Scenario, claim: Claim) -> str:
    who = claim.groups or [f"tier {tier}" for tier in claim.tiers or ()]
    text = (
        ("boosters" if claim.dose == "booster" else f"{claim.dose} doses")
        + f" of {claim.vaccine}" * bool(claim.vaccine)
        + (f" for {listed(list(who))}" if who else "")
        + f" from {claim.after_days} days" * bool(claim.after_days)
    )
    terms = [
        claim.ring and _ring(claim.ring),
        claim.order and "those with the most contacts first",
        claim.from_day and f"starting on {when(scenario, claim.from_day)}",
        claim.until_day is not None and f"before {when(scenario, claim.until_day)}",
        claim.until_coverage is not None and f"until {percent(claim.until_coverage)} have one",
        claim.when and f"while {_condition(claim.when)}",
    ]
    return ", ".join([text, *(str(term) for term in terms if term)])


def _ring(ring: Ring) -> str:
    who = "contacts" if ring.steps == 1 else "contacts and contacts' contacts"
    return (
        f"in rings of cases' {who} ({percent(ring.traced)} traced after {_days(ring.delay_days)})"
    )


def _condition(own: Condition) -> str:
    levels = {"above": own.above, "below": own.below}
    sides = [f"{side} {figure(level, 6)}" for side, level in levels.items() if level is not None]
    return f"yesterday's {subject(own.measure, own.group or 'all')} are {listed(sides)}"


def _days(count: int) -> str:
    return with_noun(count, "days")


def setting(scenario: Scenario, doses: float) -> str:
    """What opens the question."""
    period = _days(scenario.days) + (f" from {date(scenario, 0)}" if scenario.start else "")
    supply, people = with_noun(_round(doses), "doses"), _round(scenario.population)
    return f"With {supply} for {with_noun(people, 'people', 'person')} in {period}"


def _round(count: float) -> str:
    return f"{count / 1e6:,.1f}".removesuffix(".0") + " million" if count >= 1e6 else number(count)


def date(scenario: Scenario, day: int) -> str:
    """As `when`, for a reader who writes no scenarios."""
    if not scenario.start:
        return f"day {day}"
    found = scenario.start + datetime.timedelta(int(day))
    return f"{found.day} {found:%B %Y}"


def when(scenario: Scenario, day: int) -> str:
    return str(scenario.start + datetime.timedelta(int(day))) if scenario.start else f"day {day}"
