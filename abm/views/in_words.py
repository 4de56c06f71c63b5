"""Policies and responses, in words."""

import datetime

from abm.formatting import figure, listed, number, percent
from abm.scenario import Scenario
from abm.scenario.outcomes import subject
from abm.scenario.policies import Claim
from abm.scenario.reactions import Condition, Response, Ring
from abm.scenario.study import find_policy, replayed_by_day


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
    return f"{count} day{'s' * (count != 1)}"


def when(scenario: Scenario, day: int) -> str:
    return str(scenario.start + datetime.timedelta(int(day))) if scenario.start else f"day {day}"
