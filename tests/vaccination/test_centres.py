"""Unequal centres, closures, waste and failed deliveries, against cases worked by hand."""

import mesa
import pytest
from support import finished, town

import abm

ENGINES = ["agents", "meanfield"]
QUIET = {"groups": {"people": {"size": 20_000}}, "contacts": {"degree": 4}}
NAMED = {
    "north": {"catchment": 5000, "supply_share": 0.8, "weekly_capacity": 140},
    "south": {"catchment": 15_000, "supply_share": 0.2, "weekly_capacity": 1400},
}


def books(changes, policy, engine):
    scenario = town({**QUIET, "centres": {}}).replace(changes)
    return abm.compare(scenario, [policy], engine=engine, replicates=1).ledger


def test_each_centre_reports_its_coverage_queue_and_idle_capacity():
    scenario = town({**QUIET, "centres": {"named": NAMED}})
    table = abm.compare(scenario, ["single_dose"], replicates=1).centres.set_index("centre")
    columns = ["catchment", "first_dose_coverage", "queue", "idle_capacity", "in_stock"]
    assert list(table.loc["north", columns]) == [5000, 0.4, 3000, 0, 7600]
    assert list(table.loc["south", columns]) == [15_000, 0.16, 12_600, 17_600, 0]
    north = finished(scenario, "single_dose").centres[0]
    assert isinstance(north, mesa.Agent)
    assert (north.name, north.weekly_capacity, north.stock, north.queue) == (
        "north",
        140,
        7600,
        3000,
    )


def test_redistribution_moves_idle_stock_and_loses_none():
    scenario = town({**QUIET, "centres": {"named": NAMED, "redistribute": True}})
    north, south = (centre.ledger for centre in finished(scenario, "single_dose").centres)
    assert list(north.delivered + south.delivered) == [120 * day for day in range(1, 101)]
    assert north.given.iloc[-1] == 2000 - 9  # on day 0 its share of the pool is 11, not 20
    assert north.in_stock.max() < 7 * 96
    assert south.given.iloc[-1] > 9000


def test_redistributed_doses_keep_their_age():
    named = {
        "full": {"supply_share": 1, "weekly_capacity": 0},
        "empty": {"supply_share": 0, "weekly_capacity": 70},
    }
    supply = {"deliveries": [{"day": 3, "doses": 1000}], "shelf_life_days": 10}
    ledger = books(
        {"centres": {"named": named, "redistribute": True}, "supply": supply},
        "single_dose",
        "agents",
    )
    assert list(ledger.given[[6, 7, 12, 99]]) == [0, 10, 60, 60]
    assert list(ledger.wasted[[12, 13]]) == [0, 940]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_closure_runs_from_its_first_day_to_its_last(engine):
    given = books({"centres.closed": [{"day": 5, "days": 3}]}, "single_dose", engine).given
    assert list(given[3:10]) == pytest.approx([480, 600, 600, 600, 600, 1080, 1200])


@pytest.mark.parametrize("engine", ENGINES)
def test_the_oldest_doses_are_used_first_and_the_rest_expire(engine):
    supply = {
        "deliveries": [{"doses": 1000}, {"day": 5, "doses": 500}],
        "shelf_life_days": 10,
        "wasted": 0.1,
    }
    ledger = books({"supply": supply, "centres.weekly_capacity": 490}, "single_dose", engine)
    assert list(ledger.wasted[[0, 5, 9, 10, 14, 15]]) == pytest.approx(
        [100, 150, 150, 350, 350, 450]
    )
    assert ledger.given.iloc[-1] == pytest.approx(1050)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_failed_delivery_makes_second_doses_late_unless_they_are_reserved(engine):
    scenario = town({**QUIET, "centres": {}, "supply.failures": [{"day": 42, "days": 10}]})
    result = abm.compare(scenario, ["standard", "in_label"], engine=engine, replicates=1)
    most = result.ledger.groupby("policy").overdue.max()
    assert (most["standard"], most["in_label"]) == pytest.approx((0, 1200))
    assert list(result.intervals.policy) == ["standard", "in_label"]
    assert list(result.intervals.interval_days) == [21, 52]
    assert result.intervals.second_doses[1] == pytest.approx(42 * 120)


def test_intervals_and_overdue_doses_equal_a_recount():
    scenario = town({"supply.failures": [{"day": 70, "days": 30}], "adherence.missed": 0.2})
    result, people = (
        abm.compare(scenario, ["in_label"], replicates=1),
        finished(scenario, "in_label").people.to_frame(),
    )
    waits = (people.second_dose_day - people.first_dose_day).value_counts().to_dict()
    assert (
        dict(zip(result.intervals.interval_days, result.intervals.second_doses, strict=True))
        == waits
    )
    late = (
        (people.first_dose_day <= 99 - 42)
        & people.second_dose_day.isna()
        & (people.state != "dead")
    )
    assert result.ledger.overdue.iloc[-1] == late.sum() > 0
