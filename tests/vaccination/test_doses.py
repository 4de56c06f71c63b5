"""Doses add up in people, at any number of agents and centres."""

import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import figure, finished, one_group, town, written

import abm
from abm.vaccination.schedule import in_whole_doses

ENGINES = ["agents", "meanfield", "direct"]


def quiet(changes, size=10_000):
    """Ten days of first doses, and no epidemic."""
    plain = {"days": 10, "groups.everyone.initial": {}, "compare": ["single_dose"]}
    return one_group(plain, size).replace(changes)


def once(scenario, engine="agents"):
    return abm.compare(scenario, engine=engine, replicates=1)


@pytest.mark.parametrize(
    "centres",
    [
        {"named": {name: {"weekly_capacity": 1500} for name in "abcd"}},
        {"named": {str(number): {"weekly_capacity": 120} for number in range(50)}},
        {"count": 7, "weekly_capacity": 6000},
    ],
)
def test_capacity_is_not_lost_to_rounding(centres):
    changes = {"days": 168, "agents": 10_000, "supply.deliveries": [{"doses": 8_000_000}]}
    result = once(quiet(changes | {"centres": centres}, 8_000_000))
    assert figure(result, "first_doses") == 24 * 6000


def test_small_centres_neither_gain_nor_lose_doses_by_rounding():
    named = {str(number): {"deliveries": [{"doses": 2600}]} for number in range(40)}
    changes = {"agents": 1000, "centres.named": named, "supply.wasted": 0.125}
    books = once(quiet(changes, 1_000_000)).ledger.iloc[-1]
    assert (books.delivered, books.wasted, books.given) == (104_000, 13_000, 91_000)


@given(st.integers(1, 12), st.integers(0, 1000), st.sampled_from([0.1, 1, 30]))
def test_whole_doses_keep_up_with_each_centre_and_with_the_total(centres, seed, size):
    rng = np.random.default_rng(seed)
    exact = size * rng.random((60, centres)) * (rng.random((60, centres)) < 0.5)
    whole = in_whole_doses(exact)
    assert (whole == whole.round().clip(min=0)).all()
    assert (whole.sum(axis=1).cumsum() == np.floor(exact.sum(axis=1).cumsum() + 1e-7)).all()
    assert abs(whole.cumsum(axis=0) - exact.cumsum(axis=0)).max() < 1.5


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("changes", "doses"),
    [
        ({}, 200),
        ({"days": 40, "centres.closed": [{"days": 28}]}, 0),
        ({"supply.failures": [{}]}, 200),
    ],
)
def test_opening_stock_keeps_its_age(tmp_path, engine, changes, doses):
    table = {"file": written(tmp_path, "date,doses\n2021-01-04,1000\n2021-05-25,200")}
    supply = {"start": datetime.date(2021, 6, 1), "supply": {"table": table, "shelf_life_days": 30}}
    scenario = quiet(supply | changes)
    saved = abm.load(written(tmp_path, scenario.to_toml(), "saved.toml"))
    for result in once(scenario, engine), once(saved, engine):
        books = result.ledger.iloc[-1]
        assert (books.delivered, books.given, books.wasted) == (1200, doses, 1200 - doses)


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_opening_stock_expires_on_its_own_day(engine):
    supply = {"deliveries": [{"day": -7, "doses": 200}, {"doses": 50}], "shelf_life_days": 30}
    changes = {"days": 40, "supply": supply, "centres.weekly_capacity": 0}
    assert list(once(quiet(changes), engine).ledger.wasted[[22, 23, 29, 30]]) == [0, 200, 200, 250]


@pytest.mark.parametrize(("staff", "doses"), [(10_400, 10_000), (9600, 9600)])
def test_the_summary_exceeds_neither_the_deliveries_nor_the_people(staff, doses):
    groups = {"staff": {"size": staff}, "others": {"size": 1_000_000 - staff, "tier": 2}}
    scenario = quiet({"groups": groups, "agents": 1000, "supply.deliveries": [{"doses": 10_000}]})
    assert figure(once(scenario), "first_doses") == doses
    assert sum(finished(scenario).datacollector.model_vars["first_doses"]) == doses


@pytest.mark.parametrize("engine", ENGINES)
def test_coverage_counts_the_doses_held_on_day_0(engine):
    held = {"one_dose": 0.6, "one_dose_days_ago": 30}
    scenario = quiet({"groups.everyone.initial": held, "supply.deliveries": [{"doses": 500}]})
    assert once(scenario, engine).centres.first_dose_coverage[0] == pytest.approx(0.65, abs=2e-4)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kind", ["network", "mixed"])
def test_a_group_of_nobody_changes_nothing(engine, kind):
    row = {"old": 3, "young": 3, "nobody": 3}
    empty = {"groups.nobody": {"size": 0, "fatality": 1}, "contacts.matrix.nobody": row}
    empty |= {"contacts.matrix.old.nobody": 2, "contacts.matrix.young.nobody": 5}
    scenario = town({"contacts.kind": kind})
    plain, more = (once(s, engine).runs for s in (scenario, scenario.replace(empty)))
    assert list(more.query("group != 'nobody'").value) == pytest.approx(list(plain.value))
    assert not more.query("group == 'nobody'").value.any()


def test_an_empty_band_of_age_runs_in_every_command(cli, tmp_path, no_pictures):
    written(tmp_path, "age,people\n0-59,900\n60-89,100\n90+,0", "ages.csv")
    written(tmp_path, ",0-59,60-89,90+\n0-59,8,1,0\n60-89,9,3,0\n90+,1,1,1", "contacts.csv")
    written(tmp_path, quiet({"supply.deliveries": [{"doses": 500}]}).to_toml(), "mine.toml")
    changes = (
        "agents=1000",
        'population.file="ages.csv"',
        'groups={oldest={ages="90+"}, others={ages="0-89", tier=2, initial={infectious=0.05}}}',
        'contacts={matrix={file="contacts.csv"}, layers={homes={size=3, groups=["oldest"]}}}',
    )
    options = [part for change in changes for part in ("--set", change)]
    for command in "compare", "run", "describe", "allocate", "check":
        code, out, err = cli(command, "mine.toml", *options)
        assert (code, "nan" in out) == (0, False), err
    assert figure(abm.load_result("results/mine"), "first_doses") == 500
    with pytest.raises(abm.InputError, match="groups: hold nobody"):
        one_group({"groups.everyone": {"size": 0}})
