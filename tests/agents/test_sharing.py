"""Policies that are run as one give exactly what each gives alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CAMPAIGN, town

from abm.agents.parameters import Parameters
from abm.agents.policy_run import PolicyRun
from abm.agents.sharing import run_together
from abm.scenario.policies import BUILT_IN

FIRST, SECOND = {"dose": "first"}, {"dose": "second", "after_days": 30}
# Each is like others for a while, and parts from them in its own way.
POLICIES = {
    "plain": {"claims": [SECOND, FIRST]},
    "later": {"claims": [SECOND | {"after_days": 50}, FIRST]},
    "firsts": {"claims": [FIRST, SECOND]},
    "firsts_later": {"claims": [FIRST, SECOND | {"after_days": 50}]},
    "stops": {"claims": [SECOND, FIRST | {"until_day": 17}]},
    "covered": {"claims": [SECOND, FIRST | {"until_coverage": 0.3}]},
    "reacts": {"claims": [SECOND, FIRST | {"when": {"measure": "infectious", "below": 60}}]},
    "reserves": {"claims": [SECOND, FIRST], "reserve": 0.5},
    "puts_off": {"claims": [SECOND, FIRST], "willingness": {"old": 0.5}, "announced_day": 5},
    "rings": {"claims": [FIRST | {"ring": {"traced": 0.8}, "from_day": 9}, SECOND, FIRST]},
    "replays": {"replay": {"first_doses": [100, 60], "second_doses": [0, 60], "step_days": 25}},
}
SMALL = {"groups.old.size": 300, "groups.young.size": 1200, "groups.old.fatality": 0.4}
changes = st.fixed_dictionaries(
    {
        "transmission.reproduction": st.just(2.2),
        "supply.deliveries": st.sampled_from([500, 2500]).map(lambda n: [{"days": 90, "doses": n}]),
        "supply.shelf_life_days": st.sampled_from([None, 12]),
        "centres.count": st.sampled_from([1, 4]),
        "centres.weekly_capacity": st.sampled_from([None, 120]),
        "centres.redistribute": st.sampled_from([False, False, True]),
        "adherence.missed": st.sampled_from([0, 0.3]),
        "adherence.dropout": st.sampled_from([0, [[10, 0.1], [40, 0.6]]]),
        "groups.old.initial": st.sampled_from([{}, {"one_dose": 0.3, "one_dose_days_ago": 20}]),
    }
)


def assert_as_alone(scenario, policies):
    replicate = (parameters := Parameters(scenario)).replicate(1, 0)
    for policy, shared in zip(policies, run_together(parameters, replicate, policies), strict=True):
        alone = PolicyRun(parameters, replicate, policy).finish()
        np.testing.assert_equal(shared._asdict(), alone._asdict(), err_msg=policy)


@settings(max_examples=20)
@given(changes, st.permutations([*POLICIES, *BUILT_IN]))
def test_in_any_order_and_with_any_logistics(changes, policies):
    assert_as_alone(town(SMALL | changes | {"policies": POLICIES}), policies)


@pytest.mark.parametrize("order", [1, -1])
def test_with_products_boosters_variants_and_a_response(order):
    response = {"when": {"measure": "beds", "above": 20}, "reproduction_factor": 0.5}
    scenario = town(CAMPAIGN | {"responses.lockdown": response})
    assert_as_alone(scenario, [*BUILT_IN, "boost"][::order])


@pytest.mark.parametrize("capacity", [[170] * 3 + [70], [210] * 3 + [85], [310] * 3 + [115]])
def test_where_two_vaccines_share_a_scarce_capacity_and_so_are_rounded(capacity):
    vaccine, second = (
        {"first": {"infection": 0.5}, "second": {"infection": 0.9}},
        SECOND | {"after_days": 21},
    )
    policies = {
        "plain": {"claims": [second, FIRST]},
        "stops": {"claims": [second, FIRST | {"until_day": 95}]},
        "turns": {"claims": [FIRST | {"from_day": 90, "groups": ["old"]}, second, FIRST]},
    }
    supply = [{"days": 100, "doses": n, "vaccine": name} for name, n in (("x", 1000), ("y", 6000))]
    changes = {"vaccine": None, "vaccines": dict.fromkeys("xy", vaccine), "policies": policies}
    changes |= {"centres.weekly_capacity": capacity, "supply.deliveries": supply}
    assert_as_alone(town(changes), list(policies))


def test_no_day_is_run_twice_until_a_dose_differs(monkeypatch):
    branch, days = PolicyRun.branch, {}

    def noted(run, policy):
        days[policy] = run.day
        return branch(run, policy)

    monkeypatch.setattr(PolicyRun, "branch", noted)
    scarce = {"supply.deliveries": [{"days": 100, "doses": 2000}], "policies": POLICIES}
    parameters = Parameters(town(scarce | {"policies.twin": POLICIES["plain"]}))
    policies = ["plain", "stops", "firsts", "twin", "reserves"]
    run_together(parameters, parameters.replicate(1, 0), policies)
    assert days == {"reserves": 0, "stops": 17, "firsts": 30, "twin": 99}
