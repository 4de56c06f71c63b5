"""Admissions and beds serve wherever deaths do, and a real campaign can be shown and stored."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from support import CAMPAIGN, START, figure, finished, samples, town, written

import abm
from abm.app.arms import run_arms
from abm.app.sliders import sliders
from abm.views import outbreak


def test_new_outcomes_have_rows_only_where_a_scenario_uses_them():
    plain, full = (abm.compare(s, engine="meanfield") for s in (town(), town(CAMPAIGN)))
    new = {"admissions", "reinfections", "booster_doses"}
    assert set(full.summary.outcome) - set(plain.summary.outcome) == new | {"peak_beds"}
    assert set(full.daily.outcome) - set(plain.daily.outcome) == new | {"beds"}
    assert set(full.tables) - set(plain.tables) == {"by_vaccine", "by_variant"}


def test_the_peak_is_each_replicates_own_in_a_comparison_and_a_sweep():
    beds = finished(town(CAMPAIGN), replicate=1).datacollector.model_vars["beds"]
    options = {"replicates": 2, "outcome": "peak_beds"}
    for result in (
        abm.compare(town(CAMPAIGN), **options),
        abm.sweep(town(CAMPAIGN), {"days": [100]}, **options),
    ):
        assert samples(result, "peak_beds")[1] == max(beds)
        assert "beds at the peak" in repr(result)
        assert any("Beds" in axes.get_title("left") for axes in result.plot().axes)
    plt.close("all")


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
def test_outcomes_by_variant_and_by_doses_add_up(engine):
    result = abm.compare(town(CAMPAIGN | {"agents": 5000}), ["boost"], engine=engine, replicates=2)
    assert result.by_variant["mean"].sum() == pytest.approx(figure(result, "infections"))
    for outcome, rows in result.by_doses.groupby("outcome"):
        assert rows["mean"].sum() == pytest.approx(figure(result, outcome))
        assert list(rows.doses[rows["mean"] > 0]) == [0, 1, 2, 3] or outcome == "deaths"


@pytest.mark.parametrize("command", ["compare --replicates 2 --outcome admissions", "run"])
def test_a_campaign_is_stored_whole(cli, tmp_path, no_pictures, command):
    scenario = town(CAMPAIGN | {"start": START, "agents": 2000})
    name, *options = command.split()
    code, out, _ = cli(
        name, written(tmp_path, scenario.to_toml(), "mine.toml"), *options, "--out", "out"
    )
    loaded = abm.load_result("out")
    assert (code, loaded.scenario) == (0, scenario)
    assert str(loaded).split() == out.split()
    assert loaded.by_vaccine.date.iloc[-1] == "2021-04-10"
    assert "Immunity after infection" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_the_page_shows_each_day_of_people_who_are_infected_again():
    scenario = town(CAMPAIGN | {"agents": 400, "transmission.reproduction": 2.5})
    (arm,), model = run_arms(scenario, ["boost"], 1), abm.Model(scenario, "boost")
    assert arm.infections.episode.max() > 2
    for day in range(100):
        if day % 9 == 0:
            now = pd.Categorical(model.people.to_frame().state).codes
            np.testing.assert_array_equal(outbreak.states_on(arm.people, day, arm.infections), now)
        model.step()
    for slider in sliders(scenario).values():
        assert scenario.replace(slider.changes(slider.start / 2 or slider.step)) != scenario
