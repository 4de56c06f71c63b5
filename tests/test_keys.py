"""No key is ignored, and the engines agree on each."""

import pytest
from support import town

import abm
from abm.experiments.check import check
from abm.experiments.job import make_job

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
def test_the_engines_agree_with_each_feature_on(change, base):
    scenario = town({**base, "contacts.kind": "mixed"}).replace(change)
    result = check(make_job(scenario, None, "agents", 1), replicates=40)
    assert result.ok, result.rows[~result.rows.ok].to_string()
