"""A policy, as arrays that compiled code can follow."""

from typing import NamedTuple

import numpy as np

from abm.scenario import Scenario
from abm.scenario.study import find_policy, per_group, tiers


class Claims(NamedTuple):
    """In order. A claim that goes by tier is one row for each tier."""

    after_days: np.ndarray  # [claim]; 0 for first doses
    groups: np.ndarray  # [claim, group]
    reserve: np.ndarray  # [group] doses held back for each person who waits for a second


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
    gets_second = served[after > 0].any(axis=0)
    return Claims(after, served, np.where(gets_second, float(policy.reserve or 0), 0.0))


def willing_shares(scenario: Scenario, name: str) -> np.ndarray:
    """The share of each group that accepts a first dose under this policy."""
    factors = find_policy(scenario, name).willingness
    return per_group(scenario, "willing") * [factors.get(group, 1) for group in scenario.groups]
