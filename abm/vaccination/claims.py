"""A policy, and how people respond to it, as arrays that compiled code can follow."""

from typing import Any, NamedTuple

import numpy as np

from abm.compiled import inner
from abm.conditions import conditions_of, holds
from abm.fields import interpolate, points
from abm.scenario import Scenario
from abm.scenario.policies import Claim
from abm.scenario.reactions import Condition
from abm.scenario.study import find_policy, held_shares, per_group
from abm.vaccination.offers import FIRST, NONE, SECOND, Turn, eligible_groups, lines_of, turns_of
from abm.vaccination.protection import NEVER
from abm.vaccination.replay import replay_turns

_OFFER = np.dtype([(name, np.int64) for name in ("line", "vaccine", "number")])  # in its policy
_CLAIM = np.dtype(
    [(name, np.int64) for name in ("start", "stop", *Turn._fields[1:-1], "from_day", "until_day")]
    + [("when", np.int64), ("coverage", np.float64), ("picks", np.bool_), ("is_ring", np.bool_)],
    align=True,
)


class Claims(NamedTuple):
    """In order. Each makes one or more offers: of one vaccine, to some groups in one line."""

    claims: np.ndarray  # a row for each `Turn`; its offers are a range
    offers: np.ndarray
    groups: np.ndarray  # [offer, group]
    covers: np.ndarray  # [turn, group] those whose coverage ends it
    conditions: np.ndarray  # that `when` points to, unless it is NONE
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


def policy_turns(scenario: Scenario, name: str) -> list[Turn]:
    policy, (lines, _) = find_policy(scenario, name), lines_of(scenario)
    if policy.replay:
        return [turn for turn in replay_turns(scenario, policy, lines) if turn.offers]
    return [turn for claim in policy.claims or () for turn in turns_of(scenario, claim, lines)]


def claims_of(scenario: Scenario, name: str, picks: bool = False) -> Claims:
    """For an engine that `picks` no individuals, nobody is in a ring and all are alike in order."""
    policy, (lines, then) = find_policy(scenario, name), lines_of(scenario)
    turns = [turn for turn in policy_turns(scenario, name) if picks or not turn.claim.ring]

    shape = len(lines), len(scenario.groups), then.shape[1]
    earliest, reserve, longest = (
        np.full(shape, NEVER),
        np.zeros(shape),
        np.zeros(shape[:2], np.int64),
    )
    for turn in turns:
        for line, vaccine, served in turn.offers:
            own = earliest[line, :, vaccine]
            own[served] = np.minimum(own[served], turn.after_days)
            if lines["dose"][line] == SECOND:
                # What is reserved is the vaccine of the first claim that serves them.
                reserve[line, served & (longest[line] == 0), vaccine] = policy.reserve or 0
                longest[line, served] = np.maximum(longest[line, served], turn.after_days)
    names_interval = not policy.replay or policy.interval_days is not None
    return Claims(
        **_in_order(scenario, [turns], picks),
        eligible=eligible_groups(scenario),
        lines=lines,
        then=then,
        reserve=reserve,
        earliest_days=earliest,
        due_days=np.where((longest > 0) & names_interval, longest, NEVER),
    )


def with_turns(scenario: Scenario, claims: Claims, policies: list[list[Turn]]) -> Claims:
    """The turns of other policies, one after another, with the same reserve."""
    return claims._replace(**_in_order(scenario, policies, picks=False))


def _in_order(scenario: Scenario, policies: list[list[Turn]], picks: bool) -> dict[str, Any]:
    """The fields of `Claims` that hold its turns."""
    turns, groups = [turn for own in policies for turn in own], len(scenario.groups)
    by_policy = ([offer for turn in own for offer in turn.offers] for own in policies)
    offers = [numbered for own in by_policy for numbered in enumerate(own)]
    ends = np.cumsum([0, *(len(turn.offers) for turn in turns)])
    conditions = list(dict.fromkeys(turn.claim.when for turn in turns if turn.claim.when))
    rows = [
        (*ends[i : i + 2], *turn[1:-1], *_terms(turn.claim, conditions, picks))
        for i, turn in enumerate(turns)
    ]
    covers = np.zeros((len(turns), groups), bool)
    for own, turn in zip(covers, turns, strict=True):
        for other in turns if turn.claim.until_coverage is not None else ():
            own |= other.groups(groups) & (other.claim is turn.claim)
    return {
        "claims": np.array(rows, _CLAIM),
        "offers": np.array([(*offer[:2], number) for number, offer in offers], _OFFER),
        "groups": np.array([offer.groups for _, offer in offers], bool).reshape(-1, groups),
        "covers": covers,
        "conditions": conditions_of(scenario, conditions),
    }


def _terms(claim: Claim, conditions: list[Condition], picks: bool) -> tuple[float, ...]:
    """The fields of its rows from `from_day` on."""
    return (
        claim.from_day or 0,
        NEVER if claim.until_day is None else claim.until_day,
        conditions.index(claim.when) if claim.when else NONE,
        np.inf if claim.until_coverage is None else claim.until_coverage,
        picks and bool(claim.ring or claim.order),
        bool(claim.ring),
    )


@inner
def applies(claims: Claims, turn: int, daily: np.ndarray, day: int) -> bool:
    """Whether its days and its condition let it give doses today."""
    claim = claims.claims[turn]
    return claim.from_day <= day < claim.until_day and (
        claim.when == NONE or holds(claims.conditions[claim.when], daily, day)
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
