"""A model that is changed, copied or saved between days."""

import copy
import pickle

import numpy as np
import pytest
from support import CAMPAIGN, finished, town

import abm
from abm.agents.kernel import run_days

BUSY = CAMPAIGN | {
    "adherence": {"missed": 0.1, "dropout": [[10, 0.1], [40, 0.3]]},
    "responses.masks": {"when": {"measure": "beds", "above": 30}, "reproduction_factor": 0.8},
    "policies.rings.claims": [
        {"dose": "first", "ring": {"traced": 0.5, "delay_days": 2}},
        {"dose": "second", "after_days": 14, "order": "most_contacts"},
    ],
}


def after(days, scenario, policy):
    model = abm.Model(scenario, policy)
    for _ in range(days):
        model.step()
    return model


def ending(model):
    model.run_model()
    return model.datacollector.get_model_vars_dataframe(), model.people.to_frame()


def is_same(one, other):
    return all(a.equals(b) for a, b in zip(one, other, strict=True))


@pytest.mark.parametrize("policy", ["boost", "rings"])
@pytest.mark.parametrize(
    "branch", [abm.Model.copy, copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))]
)
@pytest.mark.long_after(2)
def test_a_copy_goes_on_as_the_original_would_and_apart_from_it(branch, policy):
    original, kernels = after(30, town(BUSY), policy), len(run_days.dispatcher.signatures)
    same, steered = branch(original), branch(original)
    steered.set_policy("first_priority")
    steered.set_reproduction(3)
    steered.set_willing({"young": 0.3})
    steered.prioritise(range(5000, 6000))
    unbroken = ending(abm.Model(town(BUSY), policy))
    assert not is_same(ending(steered), unbroken)
    assert same.random.random() == original.random.random()
    assert same.centres[0].model is same
    assert is_same(ending(same), unbroken)
    assert is_same(ending(original), unbroken)
    assert len(run_days.dispatcher.signatures) == kernels


@pytest.mark.parametrize("policy", ["standard", "off_label", "boost", "rings"])
def test_a_policy_set_on_day_0_is_as_if_the_model_began_with_it(policy):
    model = abm.Model(town(BUSY), "none")
    model.set_policy(policy)
    assert is_same(ending(model), ending(abm.Model(town(BUSY), policy)))


def test_a_policy_set_later_is_as_claims_that_change_on_that_day():
    first, second = {"dose": "first"}, {"dose": "second", "after_days": 84, "from_day": 30}
    scenario = town({"policies.switch.claims": [second, first], "days": 130})
    model = after(30, scenario, "single_dose")
    model.set_policy("second_priority")
    assert ending(model)[1].equals(ending(abm.Model(scenario, "switch"))[1])


def test_the_prioritised_go_first_in_their_tier_unless_they_are_unwilling():
    scenario = town({"centres": {"weekly_capacity": 700}, "transmission": {}, "days": 50})
    model, plain = after(5, scenario, "single_dose"), finished(scenario, "single_dose")
    people = model.people.to_frame()
    old = people.query("group == 'old' and first_dose_day.isna()").person[:300]
    model.prioritise([*old[100:], 19_999])
    model.prioritise(old[:100])
    counts, people = ending(model)
    called = people.loc[old].query("willing and state != 'dead'").first_dose_day
    assert list(called) == list(5 + np.arange(len(called)) // 100)
    assert people.first_dose_day[~people.willing].isna().all()
    assert (
        people.first_dose_day[19_999] == people.query("group == 'young'").first_dose_day.min() > 30
    )
    assert counts.first_doses.equals(ending(plain)[0].first_doses)


def test_the_prioritised_wait_until_their_second_dose_is_due():
    model = abm.Model(town({"transmission": {}}), "standard")
    model.prioritise(range(200))
    people = ending(model)[1][:200].query("willing and state != 'dead'")
    assert set(people.second_dose_day - people.first_dose_day) == {21}


def test_the_scenario_can_be_read_and_the_agents_given():
    model = abm.Model(town(), agents=500)
    assert len(model.people) == model.scenario.agents == 500
    assert model.scenario.to_toml() == town({"agents": 500}).to_toml()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: model.prioritise([20_000]), "no person 20000"),
        (lambda model: model.prioritise([-1]), "no person -1"),
        (lambda model: model.prioritise(np.ones(20_000, bool)), "give people's numbers"),
        (lambda model: model.prioritise("old"), "give people's numbers"),
        (lambda model: model.set_policy("standrad"), "'standard'"),
        (lambda model: model.set_policy("given"), "cannot start on day 1"),
        (lambda model: setattr(model, "scenario", town()), "Make a new model"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_and_changes_nothing(change, message):
    scenario = town({"policies.given.replay.first_doses": [50] * 40})
    model = after(1, scenario, "standard")
    with pytest.raises(abm.InputError, match=message):
        change(model)
    assert is_same(ending(model), ending(abm.Model(scenario, "standard")))
