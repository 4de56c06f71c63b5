"""What holds for any supply, capacity and policy."""

from collections import ChainMap

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import town

import abm
from abm.scenario.policies import BUILT_IN
from abm.scenario.study import find_policy

DAYS = 100

who = st.sampled_from([{}, {"groups": ["old"]}, {"tiers": [2]}, {"by_tier": False}])
dose = st.just({"dose": "first"}) | st.fixed_dictionaries(
    {"dose": st.just("second"), "after_days": st.integers(1, 40)}
)
terms = st.sampled_from(
    [
        {},
        {},
        {"from_day": 15, "until_day": 50},
        {"until_coverage": 0.3},
        {"when": {"measure": "infectious", "above": 30}},
    ]
)
pick = st.sampled_from([{}, {"order": "most_contacts"}, {"ring": {"traced": 0.7, "steps": 2}}])
claim = st.builds(lambda *parts: dict(ChainMap(*parts)), dose, who, terms)
policies = st.fixed_dictionaries({"like": st.sampled_from(list(BUILT_IN))}) | st.fixed_dictionaries(
    {
        "claims": st.lists(claim, min_size=1, max_size=5),
        "reserve": st.sampled_from([0, 0.3, 1]),
    }
)
delivery = st.fixed_dictionaries(
    {"day": st.integers(0, 60), "days": st.integers(1, 60), "doses": st.integers(60, 900)}
)
scenarios = st.fixed_dictionaries(
    {
        "groups.old.size": st.just(150),
        "groups.young.size": st.just(600),
        "groups.old.willing": st.floats(0, 1),
        "groups.old.fatality": st.sampled_from([0, 0.5]),
        "transmission.reproduction": st.just(2.5),
        "contacts.kind": st.sampled_from(["network", "mixed"]),
        "supply.deliveries": st.lists(delivery, max_size=4),
        "centres.count": st.integers(1, 5),
        "centres.weekly_capacity": st.none() | st.integers(0, 300),
        "policies.any": policies,
        "policies.any.willingness.young": st.sampled_from([1, 0.3]),
        "policies.any.announced_day": st.sampled_from([0, 20]),
        "adherence.missed": st.sampled_from([0, 0.3]),
        "adherence.dropout": st.sampled_from([0, [[10, 0.1], [40, 0.6]]]),
        "supply.wasted": st.sampled_from([0, 0.1]),
        "supply.shelf_life_days": st.sampled_from([None, 1, 12]),
        "centres.closed": st.sampled_from([[], [{"day": 10, "days": 15}]]),
        "centres.redistribute": st.booleans(),
    }
).map(lambda keys: town(dict(sorted(keys.items()))))


@st.composite
def runs(draw):
    """Its claims may pick people, and it may be steered on the way."""
    scenario = draw(scenarios)
    for place in range(len(scenario.policies["any"].claims or ()) * scenario.contacts.is_network()):
        keys = {
            f"policies.any.claims[{place + 1}].{key}": value for key, value in draw(pick).items()
        }
        scenario = scenario.replace(keys)
    model = abm.Model(scenario, draw(st.sampled_from(["any", "single_dose"])))
    for _ in range(draw(st.integers(0, 40))):
        model.step()
    model.set_policy("any")
    model.prioritise(range(0, draw(st.sampled_from([0, 750])), 3))
    model.run_model()
    return model


def by_day(days, weights=None):
    return np.bincount(np.asarray(days, dtype=int), weights, minlength=DAYS)


def delivered(scenario):
    total = np.zeros(200)
    for delivery in scenario.supply.deliveries:
        total[delivery.day : delivery.day + delivery.days] += delivery.doses / delivery.days
    return total[:DAYS].cumsum()


def assert_books_balance(books):
    assert not (books < 0).any(axis=None)
    accounted = books[["given", "reserved", "in_stock", "wasted"]].sum(axis=1)
    np.testing.assert_allclose(books.delivered, accounted, atol=1e-7)


def assert_within_capacity(given, capacity):
    weeks = np.bincount(np.arange(DAYS) // 7, np.diff(given, prepend=0))
    assert capacity is None or weeks.max() <= capacity + 1e-7


@given(runs())
def test_each_centre_balances_its_books_in_whole_doses_within_capacity(model):
    scenario, register = model.scenario, model.people.doses()
    for centre in model.centres:
        books = centre.ledger
        assert_books_balance(books)
        assert books.equals(books.round())
        assert (books.given == by_day(register.day[register.centre == centre.name]).cumsum()).all()
    books = sum(centre.ledger for centre in model.centres)
    assert (books.delivered == np.floor(delivered(scenario) + 1e-6)).all()
    assert_within_capacity(books.given, scenario.centres.weekly_capacity)


@given(scenarios)
def test_the_mean_field_balances_its_books_within_capacity(scenario):
    result = abm.compare(scenario.replace({"adherence.missed": 0}), ["any"], engine="meanfield")
    books = result.ledger.drop(columns="policy")
    assert_books_balance(books)
    np.testing.assert_allclose(books.delivered, delivered(scenario), atol=1e-7)
    assert_within_capacity(books.given, scenario.centres.weekly_capacity)
    doses = result.daily.query("group == 'old'").pivot(
        index="day", columns="outcome", values="total"
    )
    assert (doses.second_doses <= doses.first_doses.shift(1, fill_value=0) + 1e-7).all()
    assert doses.first_doses.max() <= 150 * scenario.groups["old"].willing + 1e-7


@given(runs())
def test_nobody_gets_a_dose_early_a_third_time_or_after_death(model):
    people, counted = model.people.to_frame(), model.datacollector.get_model_vars_dataframe()
    # A third dose would overwrite the day of the second, and leave the register short.
    assert counted.given.iloc[-1] == len(model.people.doses())
    twice = people.dropna(subset="second_dose_day")
    for name, group in model.scenario.groups.items():
        allowed = [
            claim.after_days
            for claim in find_policy(model.scenario, "any").claims
            if claim.dose == "second"
            and name in (claim.groups or [name])
            and group.tier in (claim.tiers or [group.tier])
        ]
        intervals = (twice.second_dose_day - twice.first_dose_day)[twice.group == name]
        assert (intervals.fillna(-1) >= min(allowed, default=DAYS)).all()
    dead = people[people.state == "dead"]
    assert not (dead[["first_dose_day", "second_dose_day"]].max(axis=1) > dead.ended_at).any()


@given(runs())
def test_every_counter_equals_a_recount(model):
    people, counted = model.people.to_frame(), model.datacollector.get_model_vars_dataframe()
    events = {
        "infections": people.infected_at,
        "symptomatic": people.ended_at[people.symptomatic],
        "deaths": people.ended_at[people.state == "dead"],
        "first_doses": people.first_dose_day,
        "second_doses": people.second_dose_day,
    }
    for name, times in events.items():
        assert (counted[name] == by_day(times.dropna())).all(), name
    infectious = by_day(people.infectious_at.dropna()) - by_day(people.ended_at.dropna())
    assert (counted.infectious == infectious.cumsum()).all()
    last, living = counted.iloc[-1], people[people.state != "dead"]
    for state in "susceptible", "exposed", "infectious":
        assert last[state] == (people.state == state).sum()
    once = living.first_dose_day.notna() & living.second_dose_day.isna()
    assert last.waiting_second == (once & ~living.dropped_out).sum()
    assert last.waiting_first == (living.willing & living.first_dose_day.isna()).sum()


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
def test_doses_reserved_for_the_dead_go_to_others(engine):
    deadly = {
        "groups.old.fatality": 0.9,
        "vaccine.first.death": 0.5,
        "transmission.reproduction": 3,
    }
    result = abm.compare(town(deadly), ["standard"], engine=engine, replicates=1)
    books, deaths = result.ledger, result.daily.query("group == 'all' and outcome == 'deaths'")
    assert (books.reserved <= books.waiting_second + 1e-7).all()
    # What is free at night was freed that day, or is the odd dose at one of three centres.
    assert (books.in_stock <= deaths["mean"].to_numpy() + 3).all()
