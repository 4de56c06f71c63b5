"""Sweeps, uncertain keys, precision, and jobs that do not fit in memory."""

import json
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from support import CLOSE_CALL, TOWN, figure, finished, one_group, samples, town

import abm
from abm import machine
from abm.ensemble import workers
from abm.ensemble.job import make_job
from abm.ensemble.precision import t_quantile
from abm.ensemble.task import working_bytes
from abm.results.drivers import partial_rank_correlations
from abm.scenario.draws import draw

DEATH, WILLING = "vaccine.first.death", "groups.old.willing"


def test_each_point_of_a_sweep_is_the_comparison_with_the_same_seed():
    result = abm.sweep(town(), {WILLING: [0.3, 0.9], "contacts.kind": ["mixed"]}, replicates=3)
    for willing, rows in result.runs.groupby(WILLING):
        alone = abm.compare(town({WILLING: willing, "contacts.kind": "mixed"}), replicates=3)
        assert list(rows.value) == list(alone.runs.value)
    assert list(result.summary.columns[:3]) == [WILLING, "contacts.kind", "policy"]


def test_sweep_takes_lists_and_ranges_and_maps_the_winner(cli, tmp_path):
    vary = "--vary", f"{DEATH}=0.5:0.9:3", "--vary", "days=50,100"
    code, out, _ = cli("sweep", TOWN, *vary, "--engine", "meanfield", "--json", "--out", "out")
    points = {(row[DEATH], row["days"]) for row in json.loads(out)["rows"]}
    assert code == 0
    assert points == {(death, days) for death in (0.5, 0.7, 0.9) for days in (50, 100)}
    assert list((tmp_path / "out").glob("*.png"))


def test_a_bad_point_is_refused_before_any_work(cli, tmp_path):
    code, _, err = cli("sweep", TOWN, "--vary", f"{WILLING}=0.5,1.5")
    assert (code, err.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert WILLING in err


@pytest.mark.parametrize(
    ("keys", "truth"),
    [
        ({}, stats.uniform(0.3, 0.4)),
        ({"distribution": "triangular", "mode": 0.4}, stats.triang(0.25, 0.3, 0.4)),
        ({"distribution": "normal"}, stats.norm(0.5, 0.2 / 1.959964)),
        ({"distribution": "lognormal"}, stats.lognorm(np.log(7 / 3) / 3.919928, scale=0.21**0.5)),
        ({"distribution": "beta"}, stats.beta(11.26, 11.26)),
    ],
)
def test_draws_put_one_value_in_each_of_as_many_equally_likely_slices(keys, truth):
    scenario = town({"uncertainty": {"disease.latent_days": {"low": 0.3, "high": 0.7, **keys}}})
    values = np.sort([draw(scenario, 1, number)[1].item() for number in range(32)])
    assert abs(truth.cdf(values) * 32 - np.arange(32) - 0.5).max() < 0.51


@pytest.fixture(scope="module")
def uncertain():
    spreads = {DEATH: {"low": 0, "high": 0.95}, "disease.symptomatic": {"low": 0.2, "high": 1}}
    return abm.compare(
        town(CLOSE_CALL | {"uncertainty": spreads}), engine="meanfield", replicates=64
    )


def test_all_policies_of_a_replicate_share_its_draws(uncertain):
    drawn = uncertain.inputs.query("replicate == 5")
    alone = abm.compare(
        town(CLOSE_CALL | dict(zip(drawn.key, drawn.value, strict=True))), engine="meanfield"
    )
    assert list(uncertain.runs.query("replicate == 5").value) == list(alone.runs.value)


def test_the_chance_of_being_best_is_a_recount(uncertain):
    wins = (samples(uncertain, "deaths", "single_dose", column="averted") > 0).mean()
    assert 0 < wins < 1
    assert figure(uncertain, "deaths", "single_dose", column="best") == wins
    assert figure(uncertain, "deaths", "standard", column="best") == 1 - wins


def test_the_key_that_drives_the_difference_is_told_from_one_that_cannot(uncertain):
    rows = uncertain.drivers.query("policy == 'single_dose' & group == 'all' & outcome == 'deaths'")
    driver, idle = rows.itertuples()
    assert driver.low > 0.95
    assert not idle.low > 0
    assert not idle.high < 0
    assert DEATH in uncertain._repr_html_()


def test_partial_rank_correlations_follow_the_textbook_formula():
    a, b, noise = np.random.default_rng(1).normal(size=(3, 50))
    r = stats.spearmanr(np.column_stack([a, a + b, b + noise])).statistic
    expected = (r[0, 2] - r[0, 1] * r[1, 2]) / np.sqrt((1 - r[0, 1] ** 2) * (1 - r[1, 2] ** 2))
    found = partial_rank_correlations(np.column_stack([a, a + b]), (b + noise)[:, None])
    assert found[0, 0, 0] == pytest.approx(expected)


def test_a_model_is_the_same_replicate_with_the_same_draws():
    scenario = town({"uncertainty": {WILLING: {"low": 0.2, "high": 0.9}}})
    model = finished(scenario, replicate=2)
    expected = samples(abm.compare(scenario, replicates=3), "deaths")[2]
    assert sum(model.datacollector.model_vars["deaths"]) == expected


def test_replicates_are_added_until_the_difference_is_precise_or_to_the_cap():
    result = abm.compare(town(), replicates=10, precision=1.5)
    averted = samples(result, "deaths", "off_label", column="averted")
    assert len(averted) > 10
    assert 1 < stats.t.ppf(0.975, len(averted) - 1) * stats.sem(averted) <= 1.5
    assert result.settings["precision_reached"]
    with pytest.warns(abm.InputWarning, match="12 replicates do not reach a precision of 1%"):
        capped = abm.compare(town(), replicates=10, precision="1%", max_replicates=12)
    assert (capped.settings["replicates"], capped.settings["precision_reached"]) == (12, False)


def test_a_job_that_cannot_fit_is_refused_at_once_with_the_estimate(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 5e8)
    with pytest.raises(
        abm.InputError, match=r"81,246,801 would need about 0\.[89]\d GB.* 0\.50 GB"
    ):
        abm.compare(abm.load("germany-2021", {"agents": 81_246_801}))
    with pytest.raises(abm.InputError, match=r"replicates: the tables of 1,000,000 would need"):
        abm.compare(town(), replicates=1_000_000)


def test_workers_are_limited_by_memory(monkeypatch):
    job = make_job("germany-2021", None, "agents", 1)
    monkeypatch.setattr(workers, "free_memory", lambda: 2.5 * working_bytes(job))
    with pytest.warns(abm.InputWarning, match="memory allows 2 of 8 workers"):
        assert workers.Pool(8).threads([job]) == 2


def test_no_replicate_keeps_its_people():
    abm.compare(town(), replicates=1)
    tracemalloc.start()
    result = abm.sweep(town(), {"days": [20]}, replicates=40, workers=1)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < result.scenario.population * 40  # less than a byte for each person simulated


def test_a_key_that_would_change_nothing_is_not_taken_in_silence():
    with pytest.raises(abm.InputError, match="a policy that is not compared"):
        abm.sweep(town(), {"policies.in_label.interval_days": [30, 40]})
    with pytest.warns(abm.InputWarning, match="each replicate draws it anew"):
        town({"uncertainty": {WILLING: {"low": 0.2, "high": 0.9}}}).replace({WILLING: 0.5})
    with pytest.raises(abm.InputError, match=r"no centre 'nort'. Did you mean 'north'"):
        town({"centres": {"named": {"north": {}}}}).replace({"centres.named.nort.catchment": 2})


def test_a_sweep_tells_graphs_apart():
    graphs = [{"graph": nx.gnm_random_graph(200, 800, seed)} for seed in (1, 2)]
    result = abm.sweep(one_group(size=200), {"contacts": graphs}, replicates=1)
    assert result.summary.contacts.nunique() == 2


@pytest.mark.parametrize("level", [0.975, 0.999, 1 - 1e-6])
def test_students_t_is_scipys(level):
    for replicates in 2, 3, 4, 5, 20, 21, 1000:
        expected = stats.t.ppf(level, replicates - 1)
        assert t_quantile(replicates, level) == pytest.approx(expected, rel=1e-8)
