"""Waning, intervals, priming and variants, against values worked by hand."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import assert_mean, figure, finished, one_group, samples, standard_error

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


def held_by_all(first, changes):
    initial = {"infectious": 0.005, "one_dose": 1, "one_dose_days_ago": 100}
    doses = {"first": first, "second": {}}
    keys = {"groups.everyone.initial": initial, "vaccine": doses, "transmission.reproduction": 3}
    return one_group(keys | changes)


@pytest.mark.parametrize(
    ("first", "changes"),
    [
        ({"infection": 0.5}, {"contacts.kind": "mixed"}),
        ({"infection": 0.5}, {}),
        ({"infection": 0.5}, {"disease.infectiousness_cv": 1.5}),
        ({"transmission": 0.5}, {}),
        ({"infection": 0.375, "transmission": 0.2}, {"contacts.redrawn": 0.3}),
    ],
)
def test_a_leaky_vaccine_gives_the_same_final_size_on_any_poisson_contacts(first, changes):
    ever = brentq(lambda z: 1 - 0.995 * np.exp(-3 * 0.5 * z) - z, 0.1, 1)
    result = abm.compare(held_by_all(first, changes))
    assert_mean(samples(result, "infections"), 20_000 * (ever - 0.005))


def test_a_network_names_the_winner_that_the_final_size_equation_names():
    def infections(covered, efficacy):
        shares, left = np.array([covered, 1 - covered]), np.array([1 - efficacy, 1])
        ever = brentq(lambda z: shares @ (1 - 0.995 * np.exp(-2 * left * z)) - z, 0.1, 1)
        return 50_000 * ever

    changes = {
        "contacts.degree": 6,
        "transmission.reproduction": 2,
        "vaccine": {"first": {"infection": 0.55}, "second": {"infection": 0.9}},
        "supply.deliveries": [{"doses": 30_000}],
        "policies.standard.interval_days": 1,
    }
    result = abm.compare(one_group(changes, 50_000), ["standard", "single_dose"])
    averted = samples(result, "infections", "single_dose", column="averted")
    expected = infections(0.3, 0.9) - infections(0.6, 0.55)
    assert averted.mean() == pytest.approx(expected, abs=4 * standard_error(averted))
    assert averted.mean() > 4 * standard_error(averted)


def test_each_exposure_is_to_one_strain_or_the_other():
    first, escaped = {"infection": 0.9}, {"infection": 0.3}
    variant = {"share": 0.5, "first": escaped, "second": escaped}
    vaccine = {"action": "all_or_nothing", "first": first, "second": first, "variant": variant}
    result = abm.compare(cohort({"vaccine": vaccine}))
    # 60% resist the first strain alone, and so meet half of the hazard; 10% resist neither.
    expected = 20_000 * (0.6 * -np.expm1(-0.6) + 0.1 * -np.expm1(-1.2))
    assert_mean(samples(result, "infections"), expected)
    assert figure(result, "infections", column="meanfield") == pytest.approx(expected)


def test_an_all_or_nothing_vaccine_takes_at_an_efficacy_between_two_intervals():
    ends = [{"interval_days": 0, "infection": 0}, {"interval_days": 2, "infection": 1}]
    vaccine = {"action": "all_or_nothing", "first": {}, "second": {"by_interval": ends}}
    result = abm.compare(cohort({"vaccine": vaccine}, interval=1), engine="meanfield")
    expected = 20_000 * (1 - np.exp(-FORCE) / 2 - np.exp(-1.2) / 2)
    assert figure(result, "infections") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("second", "after"),
    [
        ({"infection": [[0, 0], [28, 0.9]]}, lambda age: np.interp(age, [0, 28], [0, 0.9])),
        ({"infection": 0.9, "boosts_within_days": 14}, lambda age: 0),
        ({"death": 0.95}, lambda age: 0),
    ],
)
def test_a_second_dose_never_lowers_protection(second, after):
    days = np.arange(120)
    expected = np.maximum(np.interp(days, [0, 14], [0, 0.8]), after(days - 21))
    scenario = cohort(
        {"vaccine": {"first": {"infection": [[0, 0], [14, 0.8]]}, "second": second}}, 21
    )
    assert efficacy_by_day(scenario) == pytest.approx(expected, abs=1e-9)
    infections = 20_000 * -np.expm1(-FORCE * (1 - expected).sum())
    assert_mean(samples(abm.compare(scenario), "infections"), infections)


@pytest.mark.parametrize(
    ("first", "left"),
    [({"death": 1}, 0), ({"infection": 1}, 0), ({"infection": 0.5, "death": 0.8}, 0.4)],
)
def test_day_0s_cases_keep_the_dose_that_they_hold(first, left):
    changes = {
        "groups.everyone.initial": {"infectious": 0.2, "one_dose": 0.75, "one_dose_days_ago": 9},
        "groups.everyone.fatality": 0.5,
        "transmission.reproduction": 0,
    }
    result, expected = abm.compare(held_by_all(first, changes)), 2000 * (0.25 + 0.75 * left)
    assert_mean(samples(result, "deaths"), expected)
    assert figure(result, "deaths", column="meanfield") == pytest.approx(expected)
