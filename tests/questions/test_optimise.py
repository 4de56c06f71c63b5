"""The best policy."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from support import TOWN, figure, town, written

import abm
from abm.questions.candidates import Constraints, Family
from abm.reference import hill_keeling
from abm.scenario.policies import BUILT_IN


def deaths(scenario, policies):
    result = abm.compare(scenario, policies, engine="meanfield")
    return [figure(result, "deaths", policy) for policy in policies]


@pytest.mark.parametrize("efficacy", [0.2, 0.9])
@pytest.mark.long_after(1)
def test_it_is_never_worse_than_a_named_policy(efficacy):
    result = abm.optimise(town({"vaccine.first.death": efficacy}), engine="meanfield")
    best, *named = deaths(result.scenario, ["optimised", *BUILT_IN])
    assert best <= min(named) * (1 + 1e-9)


@pytest.mark.long
def test_it_agrees_with_an_exhaustive_grid():
    changes = {"days": 45, "groups.young.tier": 1, "vaccine.first.death": 0.45}
    scenario = town(changes | {"supply.deliveries": [{"days": 15, "doses": 4000}]})
    result = abm.optimise(scenario, min_interval=10, engine="meanfield")
    family = Family(scenario, Constraints(10, None, 0))
    (_, most), (_, never), *_ = family.bounds
    grid = itertools.product((0, most), (10, 25, never), range(10, never + 1), (0, 1))
    policies = {str(point): family.policy(point).model_dump(exclude_none=True) for point in grid}
    everything = deaths(scenario.replace({"policies": policies}), list(policies))
    assert figure(result, "deaths", "optimised") <= min(everything) * (1 + 1e-6)
    assert min(everything) < 0.99 * np.median(everything)


@pytest.mark.long
def test_in_the_static_limit_it_recovers_hill_and_keelings_order():
    sizes, risks, stock = [1000, 2000, 3000, 4000], [0.2, 0.06, 0.02, 0.004], 8000
    groups = {
        f"tier_{n}": {"size": size, "fatality": risk, "tier": n}
        for n, (size, risk) in enumerate(zip(sizes, risks, strict=True), start=1)
    }
    changes = {
        "groups": groups,
        "days": 70,
        "compare": ["standard"],
        "policies": {},
        "agents": None,
        "supply.deliveries": [{"days": 10, "doses": stock}],
        "transmission.outside_per_day": [[45, 0], [46, 0.01]],
    }
    result = abm.optimise(abm.load("england-2021", changes), min_interval=1, engine="meanfield")
    best = hill_keeling.heterogeneous(sizes, risks, stock, 0.8)
    for outcome, expected in ("first_doses", best.first_doses), ("second_doses", best.second_doses):
        found = [figure(result, outcome, "optimised", group) for group in groups]
        assert found == pytest.approx(list(expected), abs=1)


def test_the_printed_policy_keeps_to_the_constraints_and_compare_accepts_it(cli):
    limits = "--max-interval", 42, "--min-reserve", 0.25
    code, out, err = cli("optimise", TOWN, *limits, "--replicates", 4, "--out", "out")
    policy = Path("out/policy.toml").read_text()
    assert (code, "Candidates" in err, policy in out) == (0, True, True)
    written(Path(), f"{TOWN.read_text()}\n{policy}", "mine.toml")
    assert abm.load("mine.toml").policies["optimised"].reserve >= 0.25
    again, found = abm.compare("mine.toml", ["optimised"], replicates=4), abm.load_result("out")
    assert figure(again, "deaths") == figure(found, "deaths", "optimised")
    doses = again.intervals.set_index("interval_days").second_doses
    assert doses.loc[21:42].sum() >= 0.99 * doses.sum() > 0
    assert json.loads(Path("out/run.json").read_text())["best_named"] == "standard"


@pytest.mark.long
def test_life_years_weigh_the_young():
    scenario = town({"groups.old.life_years": 1, "groups.young.life_years": 60})
    result = abm.optimise(scenario, outcome="life_years_lost", engine="meanfield")
    by_group = [figure(result, "deaths", "optimised", group) for group in ("old", "young")]
    assert figure(result, "life_years_lost", "optimised") == pytest.approx(
        np.dot(by_group, [1, 60])
    )
    with pytest.raises(abm.InputError, match=r"groups.old.life_years: is missing"):
        abm.optimise(town(), outcome="life_years_lost")
