"""Several vaccines and boosters: each has its own books, under any supply and policy."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CAMPAIGN, figure, finished, public_file, town, written

import abm

DAYS, NAMES = 100, list(CAMPAIGN["vaccines"])
ENGINES = ["agents", "meanfield", "direct"]

claim = st.sampled_from(
    [
        {"dose": "first"},
        {"dose": "first", "vaccine": "once"},
        {"dose": "first", "vaccine": "mrna", "groups": ["young"]},
        {"dose": "second", "after_days": 7},
        {"dose": "second", "after_days": 20, "vaccine": "mrna", "by_tier": False},
        {"dose": "booster", "after_days": 10, "vaccine": "mrna"},
        {"dose": "booster", "after_days": 30, "vaccine": "mrna", "groups": ["young"]},
    ]
)
delivery = st.fixed_dictionaries(
    {
        "day": st.integers(-20, 60),
        "days": st.integers(1, 60),
        "doses": st.integers(60, 900),
        "vaccine": st.sampled_from(NAMES),
    }
)
scenarios = st.fixed_dictionaries(
    {
        "groups.old.size": st.just(150),
        "groups.young.size": st.just(600),
        "groups.old.fatality": st.sampled_from([0, 0.3]),
        "groups.old.initial.two_doses": st.sampled_from([0, 0.4]),
        "transmission.reproduction": st.just(2.5),
        "supply.deliveries": st.lists(delivery, min_size=2, max_size=6),
        "supply.wasted": st.sampled_from([0, 0.1]),
        "vaccines.vector.shelf_life_days": st.sampled_from([None, 1, 12]),
        "centres.count": st.integers(1, 4),
        "centres.weekly_capacity": st.none() | st.integers(20, 300),
        "centres.redistribute": st.booleans(),
        "adherence.missed": st.sampled_from([0, 0.3]),
        "adherence.dropout": st.sampled_from([0, [[5, 0.1], [40, 0.6]]]),
        "policies.any.claims": st.lists(claim, min_size=2, max_size=6),
        "policies.any.reserve": st.sampled_from([0, 0.3, 1]),
        "variants.escape.introduced.people": st.just(20),
    }
).map(lambda keys: town(CAMPAIGN | keys))


def delivered(scenario, vaccine):
    lots = (lot for lot in scenario.supply.deliveries if lot.vaccine == vaccine)
    days = np.arange(1, DAYS + 1)
    return sum(
        (lot.doses * np.clip(days - lot.day, 0, lot.days) / lot.days for lot in lots), 0 * days
    )


@given(scenarios)
@pytest.mark.long
def test_each_vaccine_balances_its_own_books_and_they_equal_the_register(scenario):
    register = finished(scenario, "any").people.doses().query("day >= 0")
    agents = abm.compare(scenario, ["any"], replicates=1).by_vaccine
    exact = abm.compare(scenario.replace({"adherence.missed": 0}), ["any"], engine="meanfield")
    for name in NAMES:
        ours, theirs = (table[table.vaccine == name] for table in (agents, exact.by_vaccine))
        for books in ours, theirs:
            entries = books[["given", "reserved", "in_stock", "wasted"]]
            assert (entries >= 0).all(axis=None)
            np.testing.assert_allclose(books.delivered, entries.sum(axis=1), atol=1e-6)
        np.testing.assert_allclose(theirs.delivered, delivered(scenario, name), atol=1e-6)
        assert list(ours.delivered) == list(np.floor(delivered(scenario, name) + 1e-6))
        own = register[register.vaccine == name]
        for entry, rows in ("given", own), ("given_booster", own[own.dose == 3]):
            assert list(ours[entry]) == list(np.bincount(rows.day, minlength=DAYS).cumsum())


@given(scenarios)
def test_doses_follow_the_rules_and_every_counter_equals_a_recount(scenario):
    model = finished(scenario, "any")
    people, cases = model.people.to_frame(), model.people.infections()
    counted = model.datacollector.get_model_vars_dataframe()
    assert not (people.first_vaccine[people.group == "young"] == "vector").any()
    assert people.second_dose_day[people.first_vaccine == "once"].isna().all()
    switched = people.second_vaccine.notna() & (people.second_vaccine != people.first_vaccine)
    assert (people.second_vaccine[switched] == "mrna").all()
    boosted = people.dropna(subset="booster_day")
    completed = boosted.second_dose_day.where(
        boosted.first_vaccine != "once", boosted.first_dose_day
    )
    assert ((boosted.booster_day - completed).fillna(0) >= 10).all()

    def by_day(times):
        return np.bincount(times[times >= 0].dropna().astype(int), minlength=DAYS)

    events = {
        "infections": by_day(cases.infected_at),
        "reinfections": by_day(cases.infected_at[cases.episode > 1]),
        "admissions": by_day(cases.admitted_at),
        "deaths": by_day(cases.died_at),
        "booster_doses": by_day(people.booster_day),
        "beds": (by_day(cases.admitted_at) - by_day(cases.discharged_at)).cumsum(),
        "infectious": (by_day(cases.infectious_at) - by_day(cases.ended_at)).cumsum(),
    }
    for name, recount in events.items():
        assert list(counted[name]) == list(recount), name
    assert counted.deaths.sum() == (people.state == "dead").sum()
    assert counted.susceptible.iloc[-1] == (people.state == "susceptible").sum()
    # One infection at a time, and each from someone who was then infectious with that variant
    assert not (cases.infected_at < cases.groupby("person").ended_at.shift()).any()
    pairs = cases.dropna(subset="infector").merge(cases, left_on="infector", right_on="person")
    fits = (pairs.infectious_at_y <= pairs.infected_at_x + 1e-4) & (
        pairs.variant_x == pairs.variant_y
    )
    fits &= ~(pairs.ended_at_y < pairs.infected_at_x - 1e-4)
    assert fits.sum() == cases.infector.notna().sum()


@pytest.mark.parametrize("engine", ENGINES)
def test_boosters_and_first_doses_compete_for_the_same_doses(engine):
    held = {"two_doses": 0.8, "two_doses_days_ago": 200}
    booster, first = {"dose": "booster", "after_days": 180}, {"dose": "first"}
    changes = {
        "groups.old": {"size": 4000, "willing": 0.8, "initial": held},
        "vaccine.booster": {"infection": 0.95},
        "supply.deliveries": [{"doses": 5000}],
        "transmission.reproduction": 0,
        "groups.young.fatality": 0,
        "policies": {"old": {"claims": [booster, first]}, "young": {"claims": [first, booster]}},
    }
    result = abm.compare(town(changes), ["old", "young"], engine=engine, replicates=1)
    doses = [figure(result, f"{d}_doses", p) for p in result.policies for d in ("booster", "first")]
    assert doses == pytest.approx([3200, 1800, 0, 5000], abs=2)


@pytest.mark.long
def test_the_search_and_the_break_even_can_ask_about_boosters():
    scenario = abm.load("boosters", {"days": 200})
    tie = abm.breakeven(scenario, {"groups.older.fatality": (0, 0.035)}, engine="meanfield")
    assert "Below it first_doses has fewer, and above it boost_older" in repr(tie)
    small = town(CAMPAIGN | {"immunity": None, "days": 60, "vaccines.mrna.booster.admission": 1})
    best = abm.optimise(small, ["standard"], engine="meanfield", outcome="admissions")
    boosters = [claim for claim in best.settings["policy"]["claims"] if claim["dose"] == "booster"]
    assert boosters
    assert all(claim["after_days"] >= 30 and claim["vaccine"] == "mrna" for claim in boosters)
    values = best.search.set_index("policy").value
    assert values["optimised"] < values.drop("optimised").min()


def test_a_table_keeps_its_vaccines_apart(tmp_path):
    text = "day,Product,doses\n0,Comirnaty,5\n0,VECTOR,7\n1,Spikevax,2\n1,Comirnaty,1"
    table = {"file": written(tmp_path, text), "names": {"comirnaty": "mrna", "Spikevax": "mrna"}}
    result = abm.compare(
        town(CAMPAIGN | {"supply": {"table": table}}), ["none"], engine="meanfield"
    )
    last = result.by_vaccine.query("day == 99")
    assert dict(zip(last.vaccine, last.delivered, strict=True)) == {
        "mrna": 8,
        "vector": 7,
        "once": 0,
    }
    assert "pooled" not in str(result)
    with pytest.raises(abm.InputError, match=r"'Comirnaty' is no vaccine.*names = "):
        town(CAMPAIGN | {"supply": {"table": {"file": table["file"]}}})
    with pytest.raises(abm.InputError, match="does not say which vaccine"):
        town(CAMPAIGN | {"supply": {"table": {"file": written(tmp_path, "day,doses\n0,5")}}})


def test_germanys_four_products_are_kept_apart():
    path = public_file("de_germany_deliveries_timeseries_v2.tsv")
    rows = pd.read_csv(path, sep="\t").query("date < '2021-06-18'")
    expected = rows.groupby("impfstoff").dosen.sum().to_dict()
    course = {"first": {"infection": 0.5}, "second": {"infection": 0.8}}
    vaccines = dict.fromkeys(expected, course) | {"johnson": {"first": {"infection": 0.6}}}
    table = {
        "file": path,
        "doses": "dosen",
        "vaccine": "impfstoff",
        "where": {"impfstoff": list(expected)},
    }
    changes = {"vaccine": None, "vaccines": vaccines, "supply": {"table": table}}
    books = abm.compare(
        abm.load("germany-2021", changes), ["standard"], engine="meanfield"
    ).by_vaccine
    last = books[books.date == "2021-06-17"].set_index("vaccine")
    assert (len(expected), last.delivered.to_dict()) == (4, pytest.approx(expected))
    assert last.given["johnson"] == last.given_first["johnson"] > 0


def test_values_by_group_come_from_a_table(tmp_path):
    text = (
        "group,size,tier,symptomatic,admission,susceptibility,first_infection,VE\n"
        "old,4000,1,0.9,20%,1.5,0.3,0.85\nyoung,16000,2,0.4,1%,1,0.6,0.99"
    )
    table = {"file": written(tmp_path, text), "efficacy": {"second.symptoms": "VE"}}
    changes = {"groups": {"table": table}, "vaccine.by_group.young.first.infection": 0.55}
    with pytest.warns(UserWarning, match="has no effect, as every group has its own"):
        scenario = town(changes)
    old, by_group = scenario.groups["old"], scenario.vaccine.by_group
    assert (old.symptomatic, old.admission, old.susceptibility) == (0.9, 0.2, 1.5)
    assert [(own.first.infection, own.second.symptoms) for own in by_group.values()] == [
        (0.55, 0.99),
        (0.3, 0.85),
    ]


def test_any_day_can_be_a_date():
    def keys(day):
        return CAMPAIGN | {
            "supply.deliveries": [{"day": day(-3), "days": 9, "doses": 900, "vaccine": "mrna"}],
            "supply.failures": [{"day": day(4), "days": 2}],
            "centres.closed": [{"day": day(8)}],
            "transmission.reproduction": [[day(0), 1.5], [day(40), 1]],
            "transmission.outside_per_day": [[day(0), 0], [day(50), 0.01]],
            "variants.escape.introduced.day": day(31),
            "policies.standard.announced_day": day(5),
            "start": start,
        }

    start = datetime.date(2021, 1, 1)
    dated = town(keys(lambda day: start + datetime.timedelta(day)))
    assert dated == town(keys(int)) == town(keys(lambda day: str(start + datetime.timedelta(day))))
    later = dated.replace({"start": datetime.date(2021, 1, 11)})
    assert (later.variants["escape"].introduced.day, later.centres.closed) == (21, ())
    assert later.transmission.reproduction == ((0, 1.5), (30, 1))
    assert later.transmission.outside_per_day == ((0, pytest.approx(0.002)), (40, 0.01))
    daily = abm.compare(dated, engine="meanfield").daily
    assert set(daily.date[daily.day == 31]) == {"2021-02-01"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"supply.deliveries[1].vaccine": "mrn"},
            r"deliveries\[1\].vaccine: .*Did you mean 'mrna'",
        ),
        ({"supply.deliveries[2].vaccine": None}, r"deliveries\[2\].vaccine: is missing.*'vector'"),
        ({"supply": {"weekly_doses": [5]}}, "weekly_doses: names no vaccine"),
        ({"vaccines.mrna.against.escap.first": {}}, "against.escap: .*Did you mean 'escape'"),
        ({"immunity.against.delta.infection": 0.5}, "immunity.against.delta: there is no variant"),
        ({"vaccines.mrna.by_group.olde.first": {}}, "by_group.olde: .*Did you mean 'old'"),
        ({"policies.boost.claims[1].vaccine": None}, "`vaccines.vector` has no `booster`. Add"),
        ({"policies.boost.claims[1].vaccine": "once"}, "`vaccines.once` has no `booster`"),
        ({"vaccines.once.against.escape.second": {}}, "escape.second: is of a dose that it lacks"),
        ({"groups.old.initial.vaccine": None}, "old.initial.vaccine: is missing"),
        ({"groups.old.initial.vaccine": "once"}, "two_doses: is of a one-dose vaccine"),
        (
            {"groups.old.initial.two_doses": 0.9},
            "two_doses: with `one_dose`, is more than `willing`",
        ),
        ({"groups.young.initial.immune_days_ago": None}, "immune_days_ago: is missing"),
        (
            {"variants.escape.severity": 6},
            "escape.severity: makes the risk of admission in 'old' 1.2",
        ),
        (
            {"vaccines.mrna.against.escape.first": {"infection": 0.9, "admission": 0.1}},
            r"mrna.against.escape.first.admission: .*raise this one to 0\.66",
        ),
        (
            {"immunity.admission": 0.1},
            "immunity.admission: is below the protection against infection",
        ),
        ({"variants.escape.introduced": None}, "introduced: is missing, so it would never appear"),
        ({"variants.resident.transmissibility": 2}, "resident.transmissibility: must be 1"),
        (
            {"variants.escape.introduced.day": datetime.date(2021, 3, 1)},
            "day: is a date.*Add start",
        ),
        ({"disease.death_delay_days": 7}, "death_delay_days: counts from infection"),
        ({"vaccine": {"first": {}}}, "vaccines: stands beside `vaccine`"),
        (
            {"variants": {str(n): {} for n in range(9)}},
            "variants: has too many entries. Give at most 8",
        ),
        ({"vaccines": {str(n): {"first": {}} for n in range(9)}}, "vaccines: has too many entries"),
    ],
)
def test_bad_input_names_the_key_and_the_remedy(changes, message):
    with pytest.raises(abm.InputError, match=message):
        town(CAMPAIGN).replace(changes)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"engine": "direct"}, "immunity, .*the direct engine cannot represent"),
        ({"disease.stay_days": None}, {"outcome": "peak_beds"}, "stay_days: is missing"),
        ({"immunity": None}, {"outcome": "reinfections"}, "nobody can be reinfected"),
        ({"variants.escape.transmissibility": 9}, {}, "escape.transmissibility: R reaches"),
        (
            {"agents": 100, "variants.escape.introduced.people": 20},
            {},
            "people: scale to 0.1 agents",
        ),
    ],
)
def test_what_cannot_be_run_is_refused(changes, options, message):
    with pytest.raises(abm.InputError, match=message):
        abm.compare(town(CAMPAIGN | changes), **options)
