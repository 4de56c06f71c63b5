"""A policy, and how people respond to it, as arrays that compiled code can follow."""

from typing import NamedTuple

import numpy as np

from abm.fields import interpolate, points
from abm.scenario import Scenario
from abm.scenario.study import find_policy, per_group, tiers
from abm.vaccination.protection import NEVER


class Claims(NamedTuple):
    """In order. A claim that goes by tier is one row for each tier."""

    after_days: np.ndarray  # [claim]; 0 for first doses
    groups: np.ndarray  # [claim, group]
    reserve: np.ndarray  # [group] doses held back for each person who waits for a second
    earliest_days: np.ndarray  # [group] the shortest interval that any claim names, or NEVER
    due_days: np.ndarray  # [group] the longest


class Uptake(NamedTuple):
    willing: np.ndarray  # [group] shares
    announced_day: int
    factor: np.ndarray  # [group] on `willing`, from that day on
    dropped: np.ndarray  # [group, days since the first dose] share known not to be coming back


def claims_of(scenario: Scenario, name: str) -> Claims:
    policy = find_policy(scenario, name)
    names, tier_of = list(scenario.groups), per_group(scenario, "tier")
    after_days, groups = [], []
    for claim in policy.claims or ():
        named = np.isin(names, claim.groups or names)
        named &= np.isin(tier_of, claim.tiers or tiers(scenario))
        turns = [named & (tier_of == tier) for tier in tiers(scenario)]
        for turn in filter(np.any, turns if claim.by_tier else [named]):
            after_days.append(claim.after_days or 0)
            groups.append(turn)
    after = np.array(after_days, dtype=np.int64)
    served = np.array(groups, dtype=bool).reshape(len(after), len(names))
    intervals = served * after[:, None]
    shortest = np.where(intervals > 0, intervals, NEVER).min(axis=0, initial=NEVER)
    longest = intervals.max(axis=0, initial=0)
    reserve = np.where(longest > 0, float(policy.reserve or 0), 0.0)
    due = np.maximum(longest, NEVER if policy.replay else shortest)  # a replay names no interval
    return Claims(after, served, reserve, shortest, due)


def uptake_of(scenario: Scenario, name: str, claims: Claims) -> Uptake:
    policy, curve = find_policy(scenario, name), scenario.adherence.dropout
    factor = np.array([policy.willingness.get(group, 1.0) for group in scenario.groups])
    # A centre cannot learn that someone has dropped out before it could first have called them.
    last_day, most = points(curve)[-1]
    days = np.arange(max(last_day, *claims.after_days, 0) + 1 if most else 1)
    dropped = interpolate(curve, days) * (days >= claims.earliest_days[:, None])
    return Uptake(per_group(scenario, "willing"), policy.announced_day, factor, dropped)
