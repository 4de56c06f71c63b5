"""No key is ignored."""

import pytest
from support import town

import abm

DRIFT = {"transmission.drift": {"target": 1.2}}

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


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
@pytest.mark.parametrize(("change", "base"), CHANGES, ids=[next(iter(c)) for c, _ in CHANGES])
def test_each_key_moves_the_results(engine, change, base):
    before, after = (
        abm.compare(scenario, ["standard"], engine=engine, replicates=2).runs.value[:15]
        for scenario in (town(base), town(base).replace(change))
    )
    assert (abs(before - after) > 0.01).any()
