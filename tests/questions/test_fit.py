"""R(t) from observed deaths."""

import datetime
import re
from pathlib import Path

import fit_coverage
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import CAMPAIGN, START, assert_mean, one_group, town, written

import abm
from abm.ensemble.job import make_job
from abm.ensemble.monte_carlo import run_job
from abm.errors import InputWarning
from abm.scenario import outcomes
from abm.scenario.features import simplified
from abm.scenario.reproduction import reproduction_path
from abm.scenario.shifting import shifted


@pytest.mark.long
def test_r_is_recovered_from_the_agents_deaths_and_covered_at_the_stated_rate():
    everything = fit_coverage.estimates(30)
    for _, rows in everything.groupby("quantity"):
        assert stats.binomtest(rows.covered.sum(), len(rows), 0.95, "less").pvalue > 0.01
    table = everything.query("quantity == 'reproduction'")
    for truth, rows in table.groupby("truth"):
        assert_mean(rows.value, truth)
    assert stats.binomtest(table.covered.sum(), len(table), 0.95).pvalue > 0.01
    # Intervals that were merely wide would cover it too.
    errors = np.log(table.value / table.truth) / np.log(table.high / table.low) * 4
    assert errors.std() == pytest.approx(1, abs=4 / np.sqrt(2 * len(table)))


def daily(scenario, outcome, policy="none"):
    rows = abm.compare(scenario, [policy], engine="meanfield").daily
    return rows[(rows.outcome == outcome) & (rows.group == "all")]["mean"].to_numpy()


@pytest.fixture
def epidemic(tmp_path):
    changes = {
        "groups.old.size": 4_000_000,
        "groups.young.size": 16_000_000,
        "transmission.reproduction": [[0, 1.5], [42, 0.9]],
        "contacts.kind": "mixed",
        "start": START,
        "supply": {},
    }
    scenario = town(changes)
    table = {"date": pd.date_range(START, periods=100), "deaths": daily(scenario, "deaths").round()}
    pd.DataFrame(table).to_csv(tmp_path / "deaths.csv", index=False)
    written(tmp_path, scenario.replace({"transmission.reproduction": 1}).to_toml(), "mine.toml")
    return scenario


def test_the_fitted_scenario_goes_on_from_the_chosen_date(cli, epidemic):
    options = "--deaths", "deaths.csv", "--delay-days", 0, "--start", "2021-01-31", "--out", "out"
    code, out, _ = cli("fit", "mine.toml", *options)
    fitted = abm.load("out/fitted.toml")
    assert (code, fitted.start) == (0, datetime.date(2021, 1, 31))
    assert "fitted.toml" in out
    assert list(Path("out").glob("*.png"))
    for outcome in "infections", "deaths":
        assert daily(fitted, outcome)[:50] == pytest.approx(
            daily(epidemic, outcome)[30:80], rel=0.01
        )


@pytest.mark.parametrize(
    ("options", "part"),
    [
        (["--until", "2022-01-01"], "runs from 2021-01-01 to 2021-04-10"),
        (["--start", "2020-01-01"], "start: is outside the fit"),
        (["--breaks", "soon"], "breaks"),
        (["--until", "2021-01-09"], "cannot be fitted"),
        (["--column", "death"], "Did you mean 'deaths'"),
        (
            ["--set", "groups.old.fatality=0", "--set", "groups.young.fatality=1e-6"],
            "the scenario allows",
        ),
    ],
)
def test_what_cannot_be_fitted_is_refused(cli, epidemic, options, part):
    code, _, err = cli("fit", "mine.toml", "--deaths", "deaths.csv", *options)
    assert (code, err.count("\n")) == (2, 1)
    assert part in err


@pytest.mark.parametrize("days", [-14, 21])
def test_a_scenario_with_another_day_0_keeps_its_calendar(days):
    changes = {
        "supply.deliveries": [{"day": 30, "days": 40, "doses": 12_000}],
        "groups.old.fatality": 0,
        "groups.young.fatality": 0,
        "supply.failures": [{"day": 35, "days": 3}],
        "centres.closed": [{"day": 50, "days": 5}],
        "centres.weekly_capacity": [700] * 6 + [1400],
    }
    before, after = (
        daily(scenario, "first_doses", "standard")
        for scenario in (town(changes), shifted(town(changes), days, {}))
    )
    assert after[25 - days : 80 - days] == pytest.approx(before[25:80])


def test_an_earlier_day_0_gives_opening_stock_its_own_dates(tmp_path):
    table = {"file": written(tmp_path, "date,doses\n2020-12-26,9\n2020-12-30,5\n2021-01-02,4")}
    scenario = shifted(town({"start": START, "supply": {"table": table}}), -10, {})
    assert {row.day: row.doses for row in scenario.supply.deliveries} == {4: 9, 8: 5, 11: 4}


# Many of the infected die, so that few agents give many deaths.
WAVE = {
    "groups": {"everyone": {"size": 100_000, "fatality": 0.5, "initial": {"exposed": 0.02}}},
    "contacts": {"kind": "mixed", "degree": 5},
    "transmission.reproduction": [[0, 1.5], [35, 1.0]],
    "days": 56,
}
NETWORK = {"contacts.kind": "network"}
DRIFT = {"transmission.drift": {"target": 0.5, "relaxation_days": 5}}
TWO_GROUPS = {
    "groups": {
        "old": {"size": 30_000, "fatality": 0.9, "initial": {"exposed": 0.01}},
        "young": {"size": 70_000, "fatality": 0.2, "initial": {"exposed": 0.025}},
    },
    "contacts": {
        "matrix": {"old": {"old": 2, "young": 1.4}, "young": {"old": 0.6, "young": 5}},
        "layers": {"home": {"size": 3, "weight": 3}},
        "redrawn": 0.3,
    },
}


def fit_wave(changes, start=21, samples=0, **options):
    """The fit to eight weeks of the mean field's deaths, and that curve by week from `start`."""
    scenario = one_group(WAVE).replace(changes)
    plain = simplified(scenario).replace(
        {"days": start + 56, "transmission.drift": None, "uncertainty": None}
    )
    deaths = daily(plain, "deaths")
    table = pd.DataFrame({"day": range(56), "deaths": deaths[:56].round()})
    result = abm.fit(
        scenario, table, start=start, breaks=[35], delay_days=0, samples=samples, **options
    )
    return result, deaths[start:].reshape(-1, 7).sum(axis=1)


def worst_miss(scenario, curve, corrected_on=np.inf):
    """Of the agents' deaths in each week and in all, in standard errors.

    A correction is an estimate too, from so many runs.
    """
    job = make_job(scenario.replace({"days": 7 * len(curve)}), ["none"], "agents", 1)
    deaths = run_job(job, 12).daily[..., outcomes.DEATHS].sum(axis=(1, 3))
    misses = deaths.reshape(12, -1, 7).sum(axis=2) - curve
    misses = np.column_stack([misses, misses.sum(axis=1)])
    error = misses.std(axis=0, ddof=1) * np.sqrt(1 / 12 + 1 / corrected_on)
    return abs(misses.mean(axis=0) / error).max()


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        (NETWORK, 21),
        ({"disease.infectious_shape": 4, "disease.latent_shape": 3} | DRIFT, 21),
        ({"contacts.activity_cv": 1}, 21),
        ({"contacts.activity_cv": 0.7, "disease.susceptibility_cv": 1}, 56),
        (TWO_GROUPS | {"disease.infectiousness_cv": 1, "disease.infectious_shape": 2}, 21),
    ],
)
@pytest.mark.long_after(1)
def test_the_agents_carry_on_the_fitted_curve(changes, start):
    result, curve = fit_wave(changes, start)
    # It is the mean of four rounds, each as large as the check.
    assert worst_miss(result.fitted, curve[:5], 4 * result.settings["agents_replicates"]) < 4
    assert worst_miss(result.fitted_meanfield, curve[:5]) > 8
    assert result.continuation.meanfield[:5].tolist() == pytest.approx(curve[:5], rel=0.01)


@pytest.mark.long
def test_the_agents_carry_it_on_in_a_graph_of_the_users():
    graph = nx.barabasi_albert_graph(20_000, 3, seed=1)
    result, curve = fit_wave({"contacts": {"graph": graph}})
    assert result.settings["corrected_for"] == ["contacts.graph"]
    assert worst_miss(result.fitted, curve[:5]) < 4
    assert worst_miss(result.fitted_meanfield, curve[:5]) > 8


def test_a_correction_is_repeatable_reports_progress_and_is_explained(no_pictures, tmp_path):
    changes, steps = {"disease.latent_shape": 2}, []
    result, _ = fit_wave(changes, progress=lambda *step: steps.append(step))
    assert result.fitted == fit_wave(changes)[0].fitted
    assert steps == [(done, 11) for done in range(12)]
    result.save(tmp_path / "out")
    assert abm.load(tmp_path / "out/fitted_meanfield.toml") == result.fitted_meanfield
    assert "--engine meanfield it misses" in (tmp_path / "out/report.html").read_text("utf-8")


def test_no_agents_run_for_what_leaves_their_mean_curve_alone(monkeypatch):
    monkeypatch.delattr("abm.questions.fit.fitting.hand_over")
    result, _ = fit_wave({"disease.infectiousness_cv": 1, "adherence.missed": 0.1})
    assert "corrected_for" not in result.settings


def test_a_drift_takes_over_where_the_data_end():
    path = reproduction_path(fit_wave(DRIFT)[0].fitted, 0)
    assert path[14:35] == pytest.approx(1, abs=0.01)
    assert path[35] < path[34] - 0.03


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        (NETWORK | {"contacts.degree": 0.9}, "contacts.kind: the agents .* do not quite follow"),
        ({"disease.latent_shape": 2, "agents": 80}, "latent_shape: too few agents are infected"),
        (NETWORK | {"agents": 30}, "contacts.kind: .* not corrected .* Raise `agents`"),
        ({"transmission.reproduction": [[0, 1.5], [35, 1], [90, 2]]}, "its steps after the data"),
        ({"uncertainty": {"disease.latent_days": {"low": 2, "high": 4}}}, "disease.latent_days"),
    ],
)
@pytest.mark.long
def test_what_is_not_carried_over_is_named(changes, part):
    with pytest.warns(InputWarning, match=part):
        fit_wave(changes)


def test_agents_that_do_not_fit_in_memory_leave_the_fit_uncorrected(monkeypatch):
    monkeypatch.setattr("abm.machine.free_memory", lambda: 1e6)
    with pytest.warns(InputWarning, match="contacts.kind: .* not corrected .* memory"):
        result, _ = fit_wave(NETWORK)
    assert result.settings["not_corrected_for"] == ["contacts.kind"]


@pytest.mark.parametrize(
    "key", ["transmission.reproduction[1][2]", "groups.everyone.initial.immune"]
)
def test_draws_do_not_replace_what_was_fitted(key):
    spreads = {name: {"low": 0.1, "high": 0.9} for name in (key, "groups.everyone.willing")}
    with pytest.warns(InputWarning, match=re.escape(key)):
        result, _ = fit_wave({"uncertainty": spreads})
    assert list(result.fitted.uncertainty) == ["groups.everyone.willing"]


def test_a_fit_runs_through_a_real_campaign_and_names_what_it_cannot_hand_on():
    sizes = {
        "groups.old.size": 4_000_000,
        "groups.young.size": 16_000_000,
        "contacts.kind": "mixed",
    }
    truth = town(CAMPAIGN | sizes | {"supply": {}, "transmission.reproduction": 1.8})
    deaths = pd.DataFrame({"day": range(100), "deaths": daily(truth, "deaths").round()})
    unknown, options = (
        truth.replace({"transmission.reproduction": 1}),
        {"breaks": [], "delay_days": 0, "samples": 0},
    )
    fitted = abm.fit(unknown, deaths, **options).fitted
    assert daily(fitted, "admissions") == pytest.approx(daily(truth, "admissions"), rel=0.01)
    with pytest.warns(InputWarning, match="immunity: "):
        later = abm.fit(unknown, deaths, start=10, **options).fitted
    assert (
        later.variants["escape"].introduced.day,
        later.groups["old"].initial.two_doses_days_ago,
    ) == (10, 100)
    assert daily(later, "infections")[:60] == pytest.approx(
        daily(truth, "infections")[10:70], rel=0.1
    )
    with pytest.raises(abm.InputError, match="the variant 'escape' has appeared by then"):
        abm.fit(unknown, deaths, start=30, **options)
