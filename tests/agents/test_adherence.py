"""Willingness, drop-out, missed appointments and users' own steps, recounted from the register."""

import numpy as np
import pytest
from support import assert_mean, finished, one_group, samples, town

import abm

PLENTY = {
    "supply.deliveries": [{"doses": 50_000}],
    "centres": {},
    "transmission.reproduction": 0,
    "groups.old.fatality": 0,
    "groups.young.fatality": 0,
}


def dosed(scenario, policy="single_dose"):
    return finished(scenario, policy).people.to_frame().first_dose_day.notna()


def test_lowering_willingness_only_removes_people_from_the_queue():
    more, fewer = (dosed(town({**PLENTY, "groups.young.willing": share})) for share in (0.7, 0.4))
    assert not (fewer & ~more).any()
    assert (more.sum(), fewer.sum()) == pytest.approx((3200 + 11_200, 3200 + 6400), abs=5)


def test_willingness_falls_on_the_day_that_a_policy_is_announced():
    def first_doses(day):
        policy = {"willingness": {"old": 0.5}, "announced_day": day}
        scenario = town({"policies.single_dose": policy, "groups.old.fatality": 0})
        people = finished(scenario, "single_dose").people.to_frame()
        return people.first_dose_day[people.group == "old"].astype(float)

    still_willing, old = first_doses(0).notna(), first_doses(10)
    assert still_willing.sum() == pytest.approx(3200 / 2, abs=5)
    assert (old < 10).sum() == 1200
    assert (old >= 10).equals(still_willing & ~(old < 10))
    assert_mean(still_willing[old < 10], 0.5)


@pytest.mark.parametrize(("interval", "share"), [(21, 0.1), (42, 0.2), (84, 0.4)])
def test_drop_out_grows_with_the_interval(interval, share):
    changes = {
        "adherence.dropout": [[21, 0.1], [84, 0.4]],
        "policies.standard.interval_days": interval,
    }
    model = finished(town(PLENTY | changes), "standard")
    doses = model.people.doses().groupby("person").size()
    assert_mean(doses == 1, share)
    assert model.people.to_frame().dropped_out.sum() == (doses == 1).sum()
    assert model.centres[0].reserve == 0


def test_the_rebooked_are_called_once_when_their_queue_is_formed_afresh():
    """On the day of the announcement, they stand both at its front and in its keyed order."""
    changes = {
        "groups": {"old": {"size": 1000}},
        "contacts": {"kind": "mixed"},
        "adherence": {"missed": 0.1, "rebook_days": 2},
        "policies.single_dose": {"willingness": {"old": 0.99}, "announced_day": 2},
        "supply.deliveries": [{"doses": 900}, {"day": 2, "doses": 900}],
    }
    scenario = town({"supply": {}, "centres": {}} | changes)
    model = finished(scenario, "single_dose")
    people = model.people.to_frame().first_dose_day.notna().sum()
    assert model.datacollector.get_model_vars_dataframe().first_doses.sum() == people >= 990


def test_missed_appointments_are_rebooked():
    people = finished(
        town({**PLENTY, "adherence": {"missed": 0.3, "rebook_days": 5}}), "standard"
    ).people.to_frame()
    first, wait = (
        people.first_dose_day.dropna(),
        (people.second_dose_day - people.first_dose_day).dropna(),
    )
    assert set(first % 5) == set((wait - 21) % 5) == {0}
    assert_mean(first.to_numpy(float) / 5, 0.3 / 0.7)
    assert_mean(wait.to_numpy(float) == 21, 0.7)


@pytest.mark.parametrize(("layer", "least"), [("homes", 0.6), ("network", 0.25)])
def test_refusal_clusters_at_the_same_coverage(layer, least):
    plain = town({**PLENTY, "contacts.layers.homes.size": 4, "groups.young.willing": 0.7})
    clustered = plain.replace({f"adherence.refusal_clustering.{layer}": 1})
    edges = abm.Model(plain).contacts.edges().query("layer == @layer")
    before, after = dosed(plain).to_numpy(), dosed(clustered).to_numpy()
    assert (before[:4000].sum(), before.sum()) == (after[:4000].sum(), after.sum())
    alike = [np.corrcoef(d[edges.source], d[edges.target])[0, 1] for d in (before, after)]
    assert abs(alike[0]) < 4 / np.sqrt(len(edges))
    assert alike[1] > least


def test_more_contacts_after_a_dose_raise_exposure_and_spread_alike():
    """With all dosed by a useless vaccine, R is multiplied by the factor squared."""
    useless = {
        "vaccine": {"first": {}, "second": {}},
        "supply.deliveries": [{"doses": 20_000}],
        "contacts.kind": "mixed",
    }
    keen = one_group({**useless, "adherence.contacts_after_dose": 1.2})
    result = abm.compare(keen, ["single_dose", "none"])
    for policy, reproduction in ("single_dose", 1.5 * 1.2**2), ("none", 1.5):
        exact = abm.compare(
            one_group({"transmission.reproduction": reproduction}), engine="meanfield"
        )
        assert_mean(samples(result, "infections", policy), samples(exact, "infections")[0])


def test_a_user_acts_between_days_just_as_the_scenario_would():
    planned = {
        "transmission.reproduction": [[0, 1.5], [30, 0.6]],
        "policies.standard": {"willingness": {"old": 0.5}, "announced_day": 30},
    }
    model = abm.Model(town(), "standard")
    while model.running:
        if model.day == 30:
            model.set_reproduction(0.6)
            model.set_willing({"old": 0.4})
        model.step()
    assert model.people.to_frame().equals(finished(town(planned), "standard").people.to_frame())
    assert list(model.reproduction[29:31]) == [1.5, 0.6]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda model: model.set_reproduction(50), "too few contacts"),
        (lambda model: model.set_reproduction([1, 2]), "one for each day"),
        (lambda model: model.set_reproduction(float("nan")), "from 0 to 100"),
        (lambda model: model.set_willing({"olds": 0.5}), "Did you mean 'old'"),
        (lambda model: model.set_willing({"old": 50}), "Give 0 to 1"),
    ],
)
def test_a_bad_step_is_refused(act, message):
    with pytest.raises(abm.InputError, match=message):
        act(abm.Model(town()))
