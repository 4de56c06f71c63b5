"""A policy, and how people respond to it, as arrays that compiled code can follow.

People wait in lines. Line 0 is for a first dose. Each vaccine then has a line in which those who
began with it wait for a second dose and, where there are boosters, one more for those.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.fields import interpolate, points
from abm.scenario import Scenario
from abm.scenario.policies import Claim
from abm.scenario.study import (
    find_policy,
    has_boosters,
    held_shares,
    per_group,
    tiers,
    vaccine_place,
    vaccines_of,
)
from abm.scenario.vaccine import DOSES
from abm.vaccination.protection import NEVER

FIRST, SECOND, BOOSTER = range(len(DOSES))
NONE = -1

_LINE = np.dtype([("dose", np.int64), ("vaccine", np.int64)])  # which they wait for; their first
_OFFER = np.dtype([("line", np.int64), ("vaccine", np.int64)])
_CLAIM = np.dtype(
    [("after_days", np.int64), ("quota", np.int64), ("start", np.int64), ("stop", np.int64)]
)


class Claims(NamedTuple):
    """In order. Each makes one or more offers: of one vaccine, to some groups in one line."""

    claims: np.ndarray  # one that goes by tier is a row for each tier; its offers are a range
    offers: np.ndarray
    groups: np.ndarray  # [offer, group]
    eligible: np.ndarray  # [vaccine, group]
    lines: np.ndarray
    then: np.ndarray  # [line, vaccine] the line that people join after this dose, or NONE
    reserve: np.ndarray  # [line, group, vaccine] doses held back for each person who waits
    earliest_days: np.ndarray  # [line, group, vaccine] the shortest wait of any claim, or NEVER
    due_days: np.ndarray  # [line, group] the longest, for a second dose


class Uptake(NamedTuple):
    willing: np.ndarray  # [group] shares
    held: np.ndarray  # [group] the share that had a dose before day 0
    announced_day: int
    factor: np.ndarray  # [group] on `willing`, from that day on
    dropped: np.ndarray  # [group, days since the first dose] share known not to be coming back


def claims_of(scenario: Scenario, name: str) -> Claims:
    policy, (lines, then) = find_policy(scenario, name), _lines(scenario)
    rows, groups = [], []
    offers: list[tuple[int, int]] = []
    for claim in policy.claims or ():
        for turn in _turns(scenario, claim):
            start = len(offers)
            for line, vaccine, eligible in _offers(scenario, claim, lines):
                offers.append((line, vaccine))
                groups.append(turn & eligible)
            quota = DOSES.index(claim.dose) if policy.replay else NONE
            rows.append((claim.after_days or 0, quota, start, len(offers)))

    shape = len(lines), len(scenario.groups), then.shape[1]
    earliest, reserve, longest = (
        np.full(shape, NEVER),
        np.zeros(shape),
        np.zeros(shape[:2], np.int64),
    )
    for after_days, _, start, stop in rows:
        for (line, vaccine), served in zip(offers[start:stop], groups[start:stop], strict=True):
            own = earliest[line, :, vaccine]
            own[served] = own[served].clip(max=after_days)
            if lines["dose"][line] == SECOND:
                # What is reserved is the vaccine of the first claim that serves them.
                reserve[line, served & (longest[line] == 0), vaccine] = policy.reserve or 0
                longest[line, served] = longest[line, served].clip(min=after_days)
    due = np.where(
        (longest > 0) & (not policy.replay), longest, NEVER
    )  # a replay names no interval
    served = np.array(groups, dtype=bool).reshape(len(offers), shape[1])
    return Claims(
        np.array(rows, _CLAIM),
        np.array(offers, _OFFER),
        served,
        _eligible(scenario),
        lines,
        then,
        reserve,
        earliest,
        due,
    )


def uptake_of(scenario: Scenario, name: str, claims: Claims) -> Uptake:
    policy, curve = find_policy(scenario, name), scenario.adherence.dropout
    factor = np.array([policy.willingness.get(group, 1.0) for group in scenario.groups])
    # A centre cannot learn that someone has dropped out before it could first have called them.
    earliest = claims.earliest_days[claims.lines["dose"] == SECOND].min(axis=(0, 2))
    last_day, most = points(curve)[-1]
    days = np.arange(max(last_day, *earliest[earliest < NEVER], 0) + 1 if most else 1)
    dropped = interpolate(curve, days) * (days >= earliest[:, None])
    held = held_shares(scenario)[:, FIRST].copy()
    return Uptake(per_group(scenario, "willing"), held, policy.announced_day, factor, dropped)


def _lines(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    vaccines = list(vaccines_of(scenario).values())
    later = [SECOND, BOOSTER] if has_boosters(scenario) else [SECOND]
    lines = [(FIRST, 0), *((dose, first) for dose in later for first in range(len(vaccines)))]
    then = np.full((len(lines), len(vaccines)), NONE)
    for first, vaccine in enumerate(vaccines):
        completed = lines.index((BOOSTER, first)) if BOOSTER in later else NONE
        then[lines.index((SECOND, first))] = completed
        then[0, first] = lines.index((SECOND, first)) if vaccine.second else completed
    return np.array(lines, _LINE), then


def _turns(scenario: Scenario, claim: Claim) -> Iterator[np.ndarray]:
    """The groups that are served together."""
    names, tier_of = list(scenario.groups), per_group(scenario, "tier")
    named = np.array([name in (claim.groups or [name]) for name in names])
    named &= [tier in (claim.tiers or [tier]) for tier in tier_of]
    turns = [named & (tier_of == tier) for tier in tiers(scenario)] if claim.by_tier else [named]
    return filter(np.any, turns)


def _eligible(scenario: Scenario) -> np.ndarray:
    vaccines = vaccines_of(scenario).values()
    return np.array([[g in (v.groups or [g]) for g in scenario.groups] for v in vaccines])


def _offers(
    scenario: Scenario, claim: Claim, lines: np.ndarray
) -> Iterator[tuple[int, int, np.ndarray]]:
    """The line, the vaccine, and the groups that may have it."""
    vaccines, named = list(vaccines_of(scenario).values()), vaccine_place(scenario, claim.vaccine)
    eligible = _eligible(scenario)
    if claim.dose == "first":
        # What fewer people may have goes first, so that it is not left over.
        order = np.argsort(eligible @ per_group(scenario, "size"), kind="stable").tolist()
        yield from ((0, own, eligible[own]) for own in ([named] if claim.vaccine else order))
        return
    for line, (dose, first) in enumerate(lines.tolist()):
        own = named if claim.vaccine else first
        if DOSES[dose] == claim.dose and all(
            getattr(vaccines[place], claim.dose)
            for place in ((own, first) if dose == SECOND else (own,))
        ):
            yield line, own, eligible[own] | (own == first)
