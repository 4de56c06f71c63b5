"""Waning, intervals, priming and variants, against values worked by hand."""

import numpy as np
import pytest
from support import assert_mean, figure, finished, one_group, samples

import abm

FORCE = 0.01
CURVES = {
    "first": {"onset_days": 5, "infection": [[10, 0.6], [50, 0.2]]},
    "second": {
        "onset_days": 2,
        "by_interval": [
            {"interval_days": 20, "infection": 0.7},
            {"interval_days": 60, "infection": [[0, 0.9], [100, 0.8]]},
        ],
    },
}


def cohort(changes, interval=30):
    """Everyone has a first dose on day 0, and meets a constant force of infection."""
    plain = {
        "days": 120,
        "groups.everyone.initial": {},
        "transmission": {"outside_per_day": FORCE},
        "vaccine": CURVES,
        "supply.deliveries": [{"doses": 40_000}],
        "policies.standard.interval_days": interval,
        "compare": ["standard"],
    }
    return one_group(plain).replace(changes)


def efficacy_by_day(scenario):
    daily = abm.compare(scenario, engine="meanfield").daily
    susceptible = daily.query("group == 'all' and outcome == 'susceptible'")["mean"]
    return 1 + np.diff(np.log([20_000, *susceptible])) / FORCE


@pytest.mark.parametrize(
    ("changes", "interval", "expected"),
    [
        ({}, 30, {4: 0, 5: 0.6, 20: 0.5, 31: 0.39, 32: 0.7495, 80: 0.7375}),
        ({}, 10, {12: 0.7, 119: 0.7}),
        ({}, 70, {71: 0.2, 72: 0.898, 119: 0.851}),
        ({"vaccine.second.boosts_within_days": 69}, 70, {71: 0.2, 72: 0.6, 100: 0.4}),
        ({"groups.everyone.initial.primed": 1}, 70, {1: 0, 2: 0.7, 72: 0.898}),
        (
            {"groups.everyone.initial": {"one_dose": 1, "one_dose_days_ago": 20}},
            60,
            {0: 0.5, 42: 0.898},
        ),
        (
            {
                "vaccine.variant": {
                    "share": [[10, 0], [30, 1]],
                    "first": {},
                    "second": {"infection": 0.3},
                }
            },
            30,
            {10: 0.6, 20: 0.25, 31: 0, 32: 0.3},
        ),
    ],
)
def test_efficacy_on_each_day(changes, interval, expected):
    found = efficacy_by_day(cohort(changes, interval))
    assert found[list(expected)] == pytest.approx(list(expected.values()), abs=1e-9)


@pytest.mark.parametrize(
    ("action", "share"),
    [("leaky", 1 - np.exp(-0.4 * 1.2)), ("all_or_nothing", 0.4 * (1 - np.exp(-1.2)))],
)
def test_the_two_kinds_of_vaccine_give_their_closed_forms(action, share):
    doses = {"first": {"infection": 0.6}, "second": {"infection": 0.6}}
    result = abm.compare(cohort({"vaccine": {"action": action, **doses}}))
    assert_mean(samples(result, "infections"), 20_000 * share)
    assert figure(result, "infections", column="meanfield") == pytest.approx(20_000 * share)


def test_earlier_doses_are_in_the_register_but_not_in_the_outcomes():
    held = {"one_dose": 0.25, "one_dose_days_ago": 12, "infectious_people": 7}
    model = finished(cohort({"groups.everyone.initial": held}))
    register, days = model.people.doses(), model.datacollector.get_model_vars_dataframe()
    assert (register.day == -12).sum() == pytest.approx(5000, abs=2)
    assert days.second_doses[18] == (register.day == -12).sum()
    assert days.first_doses.sum() == 20_000 - (register.day == -12).sum()
    assert (model.people.to_frame().infectious_at == 0).sum() == 7
    assert model.people.transmissions().infector.isna().all()


def test_initial_cases_that_scale_to_no_agent_are_refused():
    with pytest.raises(abm.InputError, match=r"scale to 0\.1 agents"):
        abm.compare(abm.load("cholera", {"agents": 50_000}))
