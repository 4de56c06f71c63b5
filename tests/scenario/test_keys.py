"""No key is ignored, and the engines agree on each."""

import json

import numpy as np
import pytest
from support import CAMPAIGN, TOWN, town

import abm
from abm.ensemble.job import make_job
from abm.questions.check import check
from abm.scenario.features import left_out

DRIFT = {"transmission.drift": {"target": 1.2}}

OUTSIDE = {"transmission.outside_per_day": 0.002}
PRIMED = {"groups.old.initial.primed": 0.5}
HELD = {"groups.old.initial": {"one_dose": 0.5, "one_dose_days_ago": 2}}
VARIANT = {"vaccine.variant": {"first": {"infection": 0.1}, "second": {"infection": 0.5}}}
WANING = {
    "vaccine.first.infection": [[10, 0.6], [30, 0.1]],
    "vaccine.second.infection": [[0, 0.8], [60, 0.3]],
}
BY_INTERVAL = {
    "vaccine.second.by_interval": [
        {"interval_days": 10, "infection": 0.1, "death": [[0, 0.9], [50, 0.5]]},
        {"interval_days": 40, "infection": 0.85},
    ]
}
GIVEN = {
    "policies": {
        "given": {"replay": {"first_doses": [50] * 40, "second_doses": [0] * 30 + [40] * 10}},
        "standard": {"like": "given"},
    }
}
REPLAY_CHANGES = {"groups": ["young"], "day": 20, "step_days": 2}

# Each change, and the scenario that it is made to.
CHANGES = [
    ({"days": 90}, {}),
    ({"groups.old.size": 4010}, {}),
    ({"groups.old.tier": 2}, {}),
    ({"groups.old.willing": 0.5}, {}),
    ({"groups.old.fatality": 0.2}, {}),
    ({"groups.old.initial.exposed": 0.1}, {}),
    ({"groups.old.initial.infectious": 0.1}, {}),
    ({"groups.old.initial.immune": 0.1}, {}),
    ({"disease.latent_days": 2}, {}),
    ({"disease.infectious_days": 4}, {}),
    ({"disease.symptomatic": 0.5}, {}),
    ({"contacts.matrix.old.old": 5}, {}),
    ({"transmission.reproduction": 2}, {}),
    ({"transmission.within": "young"}, {}),
    ({"transmission.drift.target": 2}, DRIFT),
    ({"transmission.drift.per_day": 0.01}, DRIFT),
    ({"transmission.drift.relaxation_days": 5}, DRIFT),
    ({"transmission.drift.noise": 0.1}, DRIFT),
    ({"transmission.drift.ceiling": 1.5}, {**DRIFT, "transmission.drift.per_day": 0.02}),
    *(
        ({f"vaccine.{dose}.{key}": value}, {})
        for dose in ("first", "second")
        for key, value in {
            "onset_days": 1,
            "infection": 0.2,
            "symptoms": 1,
            "death": 0.1,
            "transmission": 0.9,
        }.items()
    ),
    ({"vaccine.second.boosts_within_days": 20}, {}),
    ({"supply.deliveries": [{"doses": 12000}]}, {}),
    ({"centres.weekly_capacity": 500}, {}),
    ({"policies.standard.willingness.old": 0.5}, {}),
    ({"policies.standard.interval_days": 28}, {}),
    ({"policies.standard.reserve": 0.5}, {}),
]
# Keys that `check` is also run with, on top of the scenario that they change.
FEATURES = [
    (OUTSIDE, {}),
    ({"transmission.reproduction": 0}, {"transmission.outside_per_day": [[0, 0], [50, 0.02]]}),
    ({"groups.old.outside_risk": 4}, OUTSIDE),
    (PRIMED, {}),
    ({"vaccine.primed_onset_days": 30}, PRIMED),
    (HELD, {}),
    ({"groups.old.initial.one_dose_days_ago": 50}, HELD),
    ({"groups.old.initial.exposed_people": 300}, {}),
    ({"groups.old.initial": {"infectious_people": 300}}, {}),
    (WANING, {}),
    (BY_INTERVAL, {}),
    (VARIANT, {}),
    ({"vaccine.variant.share": [[20, 0], [60, 0.9]]}, VARIANT),
    ({"vaccine.action": "all_or_nothing"}, {"transmission.reproduction": 3}),
    ({"vaccine.action": "all_or_nothing"}, {**WANING, **PRIMED, **OUTSIDE}),
    ({"supply": {"weekly_doses": [3000, 0, 0, 500, 4000]}}, {}),
    ({"centres.weekly_capacity": [100, 3000, 0, 900]}, {}),
    ({"adherence.dropout": [[21, 0.2], [84, 0.6]]}, {}),
    ({"adherence.dropout": 0.5}, HELD),
    ({"policies.standard.announced_day": 20}, {"policies.standard.willingness.old": 0.5}),
    ({"policies.standard.announced_day": 70}, {"policies.standard.willingness.old": 1.25}),
    ({"supply.wasted": 0.2}, {}),
    ({"supply.scale": 0.5}, {}),
    (
        {
            "policies.standard.replay": {
                "first_doses": [100] * 50,
                "second_doses": [0] * 30 + [40] * 40,
            }
        },
        {},
    ),
    *(({f"policies.given.replay.{key}": value}, GIVEN) for key, value in REPLAY_CHANGES.items()),
    ({"policies.standard.interval_days": 10}, GIVEN),
    ({"supply.shelf_life_days": 5}, {}),
    ({"supply.failures": [{"day": 20, "days": 30, "share": 0.8}]}, {}),
    ({"centres.closed": [{"day": 10, "days": 30}]}, {}),
]
# Keys of real campaigns, changed in one that uses them all.
CAMPAIGN_CHANGES = {
    "groups.old.symptomatic": 0.9,
    "groups.old.admission": 0.3,
    "groups.young.susceptibility": 0.6,
    "groups.young.initial.immune_days_ago": 5,
    "groups.old.initial.two_doses": 0.6,
    "groups.old.initial.two_doses_days_ago": 10,
    "groups.old.initial.vaccine": "vector",
    "groups.old.initial.in_hospital": 200,
    "groups.old.initial.to_be_admitted": 30,
    "groups.young.initial.to_die": 10,
    "disease.admission_delay_days": 14,
    "disease.stay_days": 4,
    "disease.death_delay_days": 30,
    "disease.delay_shape": 1,
    "variants.escape.transmissibility": 1.1,
    "variants.escape.severity": 1,
    "variants.escape.introduced": {"day": 40, "people": 200},
    "immunity.infection": 1,
    "immunity.admission": 0.99,
    "immunity.transmission": 0.7,
    "immunity.against.escape.infection": 0.8,
    "vaccines.mrna.first.admission": 0.6,
    "vaccines.mrna.booster.onset_days": 30,
    "vaccines.mrna.against.escape.first.infection": 0.6,
    "vaccines.mrna.by_group.young.first.infection": 0.1,
    "vaccines.once.action": "all_or_nothing",
    "vaccines.once.groups": ["old"],
    "vaccines.vector.shelf_life_days": 2,
    "policies.boost.claims[2].vaccine": "mrna",
}
HOMES = {"contacts.layers.homes": {"sizes": [0.3, 0.3, 0.2, 0.2]}}
NAMED = {"centres": {"named": {"north": {}, "south": {"weekly_capacity": 100}}}}
# Keys that only the agents follow: a change, its neutral value, and the scenario it is made to.
INDIVIDUAL = [
    ("contacts.activity_cv", 0.8, 0, {}),
    ("contacts.redrawn", 0.5, 0, {}),
    ("contacts.within_catchment", 0.9, 0, {}),
    ("contacts.layers", {"work": {"size": 10}}, {}, {}),
    ("contacts.layers.homes.weight", 3, 1, HOMES),
    ("contacts.layers.homes.clustering", 0.5, 1, HOMES),
    ("contacts.layers.homes.groups", ["old"], ["old", "young"], HOMES),
    ("disease.latent_shape", 3, 1, {}),
    ("disease.infectious_shape", 3, 1, {}),
    ("disease.infectiousness_cv", 1, 0, {}),
    ("disease.susceptibility_cv", 1, 0, {}),
    ("adherence.missed", 0.2, 0, {}),
    ("adherence.rebook_days", 20, 7, {"adherence.missed": 0.2}),
    ("adherence.refusal_clustering.network", 0.9, 0, {}),
    ("adherence.refusal_clustering.homes", 0.9, 0, HOMES),
    ("adherence.contacts_after_dose", 1.5, 1, {}),
    ("centres.named.north.catchment", 3, 1, NAMED),
    ("centres.named.north.closed", [{"days": 30}], [], NAMED),
    ("centres.named.north.failures", [{"days": 30}], [{"days": 30, "share": 0}], NAMED),
    ("centres.named.north.deliveries", [{"doses": 500}], [], NAMED),
    ("centres.redistribute", True, False, NAMED),
]


def ids(cases):
    return [next(iter(change)) for change, _ in cases]


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
@pytest.mark.parametrize(("change", "base"), CHANGES + FEATURES, ids=ids(CHANGES + FEATURES))
def test_each_key_moves_the_results(engine, change, base):
    before, after = (
        abm.compare(scenario, ["standard"], engine=engine, replicates=2).runs.value[:15]
        for scenario in (town(base), town(base).replace(change))
    )
    assert (abs(before - after) > 0.01).any()


@pytest.mark.parametrize(("change", "base"), FEATURES, ids=ids(FEATURES))
@pytest.mark.long_after(3)
def test_the_engines_agree_with_each_feature_on(change, base):
    scenario = town({**base, "contacts.kind": "mixed"}).replace(change)
    result = check(make_job(scenario, None, "agents", 1), replicates=40)
    assert result.ok, result.rows[~result.rows.ok].to_string()


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
def test_each_key_of_a_campaign_moves_the_results(engine):
    def results(changes):
        result = abm.compare(
            town(CAMPAIGN).replace(changes), ["boost"], engine=engine, replicates=1
        )
        return np.r_[result.runs.value, result.ledger.wasted]

    before = results({})
    assert [
        k for k, v in CAMPAIGN_CHANGES.items() if (abs(results({k: v}) - before) < 0.01).all()
    ] == []


@pytest.mark.parametrize("keys", [slice(0), slice(0, None, 2), slice(1, None, 2)], ids=str)
def test_the_engines_agree_on_a_campaign(keys):
    scenario = town(CAMPAIGN | {"contacts.kind": "mixed"}).replace(
        dict([*CAMPAIGN_CHANGES.items()][keys])
    )
    result = check(make_job(scenario, None, "agents", 1), replicates=40)
    assert result.ok, result.rows[~result.rows.ok].to_string()


@pytest.mark.parametrize(
    ("key", "value", "neutral", "base"), INDIVIDUAL, ids=[case[0] for case in INDIVIDUAL]
)
def test_an_individual_feature_acts_is_nothing_when_neutral_and_keeps_the_pairing(
    key, value, neutral, base
):
    policies = ["second_priority", "single_dose"]  # the same doses up to day 84
    plain, off, on = (
        abm.compare(town(base).replace(change), policies, replicates=2)
        for change in ({}, {key: neutral}, {key: value})
    )
    assert off.runs.equals(plain.runs)
    assert not on.runs.equals(plain.runs)
    early = on.daily.query("day < 84").groupby("policy")["mean"]
    assert list(early.get_group(policies[0])) == list(early.get_group(policies[1]))
    assert left_out(on.scenario)


def test_the_mean_field_names_what_it_leaves_out_and_check_reports_it_apart(cli, no_pictures):
    changes = "--set", "disease.latent_shape=3", "--set", "adherence.missed=0.3"
    code, out, err = cli("compare", TOWN, "--engine", "meanfield", *changes, "--json")
    names = ["disease.latent_shape", "adherence.missed"]
    assert json.loads(out)["meanfield_leaves_out"] == ["the contact network", *names]
    assert f"Warning: The meanfield engine leaves out {', '.join(names)}." in err
    code, out, _ = cli("check", TOWN, *changes)
    assert code == 0
    assert "adherence.missed" in out
