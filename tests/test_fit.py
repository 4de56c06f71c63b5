"""R(t) from observed deaths."""

import datetime
from pathlib import Path

import fit_coverage
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import START, assert_mean, town, written

import abm
from abm.scenario.shifting import shifted


def test_r_is_recovered_from_the_agents_deaths_and_covered_at_the_stated_rate():
    table = fit_coverage.estimates(30)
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
