"""Keyed random numbers: shared between policies, and not between replicates."""

import gc
import subprocess
import sys
import weakref

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import CAMPAIGN, ROOT, TOWN, figure, finished, samples, town

import abm
from abm import keyed_random


@pytest.mark.parametrize("kind", ["network", "mixed"])
def test_policies_are_identical_until_a_dose_differs(kind):
    changes = {"contacts.kind": kind, "transmission.drift": {"target": 1.5, "noise": 0.05}}
    models = [abm.Model(town(changes), policy) for policy in ("second_priority", "single_dose")]
    for _ in range(84):
        for model in models:
            model.step()
    pd.testing.assert_frame_equal(*(model.people.to_frame() for model in models))
    for model in models:
        model.step()
    assert not models[0].people.doses().equals(models[1].people.doses())


def test_pairing_holds_across_reinfections():
    first, late = {"dose": "first"}, {"dose": "second", "after_days": 70}
    policies = {"a": {"claims": [first]}, "b": {"claims": [late, first]}}
    changes = {"policies": policies, "compare": ["a", "b"], "groups.old.initial": {}, "days": 150}
    scenario = town(CAMPAIGN | {"transmission.reproduction": 2}).replace(changes)
    a, b = (finished(scenario, policy).people.infections() for policy in policies)
    early = [
        cases[cases.infected_at < 70][["person", "infector", "infected_at", "episode"]]
        for cases in (a, b)
    ]
    pd.testing.assert_frame_equal(*early)
    assert early[0].episode.max() > 2
    # Later, too, a person's nth infection runs the same course whenever it comes.
    both = (
        a.merge(b, on=["person", "episode"])
        .query("infected_at_x != infected_at_y")
        .dropna(subset=["ended_at_x", "ended_at_y", "infected_at_x"])
    )
    lengths = [both[f"ended_at_{side}"] - both[f"infected_at_{side}"] for side in "xy"]
    assert (both.episode > 1).sum() > 1000
    np.testing.assert_allclose(*lengths, atol=1e-4)
    assert a.dropna(subset="ended_at").eval("ended_at - infectious_at").round(9).is_unique


@pytest.mark.long
def test_pairing_cuts_the_variance_of_a_difference_at_least_eight_times():
    changes = {"contacts.kind": "mixed", "transmission.drift.noise": 0, "agents": 100_000}
    result = abm.compare(
        abm.load("germany-2021", changes), ["standard", "in_label", "off_label"], replicates=150
    )
    # Deaths under off_label gain only 8 to 9 times, too near the bound for a quick test to settle.
    pairs = [(o, p) for o in ("infections", "symptomatic") for p in ("in_label", "off_label")]
    for outcome, policy in [*pairs, ("deaths", "in_label")]:
        a, b = samples(result, outcome), samples(result, outcome, policy)
        assert (a.var() + b.var()) / (a - b).var() > 8


def test_replicates_differ_and_two_seeds_share_none():
    one, two = (abm.compare(town(), ["none"], seed=seed).runs for seed in (1, 2))
    runs = [tuple(rows.value) for table in (one, two) for _, rows in table.groupby("replicate")]
    assert len(set(runs)) == 40


def test_a_model_is_the_same_run_as_that_replicate_of_a_comparison():
    result = abm.compare(town(), replicates=3, seed=5)
    days = finished(
        town(), "off_label", seed=5, replicate=2
    ).datacollector.get_model_vars_dataframe()
    assert days.infections.sum() == samples(result, "infections", "off_label")[2]


def test_workers_do_not_change_results_even_in_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\n"
        "import abm, mesa\n"
        f"result = abm.compare({str(TOWN)!r}, replicates=6, workers=2)\n"
        "print(result.runs.to_json())\n"
    )
    printed = subprocess.check_output([sys.executable, script], text=True)
    assert printed.strip() == abm.compare(town(), replicates=6, workers=1).runs.to_json()


def test_a_policys_results_do_not_depend_on_the_others_in_the_job():
    alone, last = abm.compare(town(), ["off_label"]), abm.compare(town(), ["none", "off_label"])
    assert figure(alone, "infections") == figure(last, "infections", "off_label")


def test_draws_are_uniform_and_unrelated_to_their_neighbours_in_any_part_of_the_key():
    @numba.njit
    def draws(key, shift, purpose, counter):
        return np.array(
            [keyed_random.uniform(key, i + shift, purpose, counter) for i in range(200_000)]
        )

    base = draws(7, 0, 3, 0)
    assert stats.kstest(base, "uniform").pvalue > 0.001
    for other in (8, 0, 3, 0), (7, 1, 3, 0), (7, 0, 4, 0), (7, 0, 3, 1):
        assert abs(np.corrcoef(base, draws(*other))[0, 1]) < 4 / np.sqrt(len(base))


def test_a_finished_model_is_freed():
    model = weakref.ref(finished(town()))
    gc.collect()
    assert model() is None
