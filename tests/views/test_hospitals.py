"""Admissions and beds serve wherever deaths do, and a real campaign can be shown and stored."""

import matplotlib.pyplot as plt
import pytest
from support import CAMPAIGN, START, figure, finished, samples, town, written

import abm
from abm.app.sliders import sliders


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


def test_every_slider_moves_a_scenario_with_several_vaccines():
    scenario = town(CAMPAIGN)
    for slider in sliders(scenario).values():
        assert scenario.replace(slider.changes(slider.start / 2 or slider.step)) != scenario
