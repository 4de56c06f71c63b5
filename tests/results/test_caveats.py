"""Uncertainty is honest, and the headline says what it rests on."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import TOWN, figure, one_group, samples, standard_error, town, written

import abm
from abm.ensemble.precision import central_range, range_covers
from abm.scenario.outcomes import HARMS, amount

ENGINES = ["agents", "meanfield", "direct"]
RARE = {
    "agents": 1000,
    "days": 100,
    "compare": ["none", "single_dose"],
    "groups.everyone": {"size": 1_000_000, "fatality": 0.0005},
    "transmission": {"outside_per_day": 0.002},
    "vaccine": {"first": {"infection": 1}, "second": {"infection": 1}},
    "supply.deliveries": [{"doses": 1_000_000}],
}
WANING = {
    "vaccine.first": {"infection": [[30, 0.75], [60, 0]]},
    "vaccine.second": {"infection": 0.8},
}


def said(result):
    return "\n".join(result.settings["rests_on"])


def campaign(changes):
    plain = {
        "days": 28,
        "groups.everyone.initial": {},
        "transmission": {"outside_per_day": 0.002},
        "supply.deliveries": [{"doses": 12_000}],
        "compare": ["single_dose"],
    }
    return one_group(plain).replace(changes)


@pytest.mark.parametrize("count", [5, 20, 39, 100])
def test_a_range_holds_the_share_of_further_replicates_that_it_claims(count):
    low, high = stats.gamma(2).cdf(
        central_range(np.random.default_rng(1).gamma(2, size=(count, 5000)))
    )
    held = high - low
    assert held.mean() == pytest.approx(range_covers(count), abs=4 * standard_error(held))


@pytest.mark.parametrize(("count", "name"), [(20, "90% range"), (39, "95% range")])
def test_a_range_is_called_what_it_is(count, name):
    result = abm.compare(town({"days": 20}), replicates=count)
    values = samples(result, "infections")
    ends = [figure(result, "infections", column=end) for end in ("low", "high")]
    assert ends == pytest.approx([values.min(), values.max()])
    assert name in str(result)


@pytest.mark.parametrize("precision", ["10%", 5000])
def test_replicates_without_events_certify_nothing(precision):
    options = {"replicates": 10, "max_replicates": 10, "precision": precision}
    with pytest.warns(abm.InputWarning, match="do not reach a precision"):
        results = [abm.compare(one_group(RARE), seed=seed, **options) for seed in range(8)]
    assert not any(result.settings["precision_reached"] for result in results)
    eventless = next(result for result in results if figure(result, "deaths") == 0)
    assert "No replicate has any deaths, though the mean field expects" in str(eventless)


def test_policies_that_give_the_same_doses_are_precise_at_once():
    same = town({"days": 60, "compare": ["second_priority", "single_dose"]})
    settings = abm.compare(same, replicates=10, precision="1%").settings
    assert (settings["replicates"], settings["precision_reached"]) == (10, True)


def test_outbreaks_that_die_out_are_counted_and_the_others_shown_apart():
    changes = {
        "groups.everyone.initial": {"infectious_people": 1},
        "contacts.kind": "mixed",
        "transmission.reproduction": 2,
        "supply.deliveries": [{"day": 30, "doses": 2000}],
    }
    scenario = one_group(changes, 5000).replace({"compare": ["none", "single_dose"]})
    result = abm.compare(scenario, replicates=200)
    major = samples(result, "infections") > 1000
    assert result.settings["died_out"] == (~major).sum()
    assert stats.binomtest(int(major.sum()), 200, 1 - 1 / 2).pvalue > 0.001
    averted = samples(result, "infections", "single_dose", column="averted")[major].mean()
    row = result.took_off.query("policy == 'single_dose' & outcome == 'infections'").iloc[0]
    assert row.averted == pytest.approx(averted)
    for part in f"{(~major).sum()} of 200 outbreaks died out", f"averts {averted:,.0f} infections":
        assert part in said(result)
    swept = abm.sweep(scenario, {"transmission.reproduction": [0.5, 2]}, replicates=200)
    assert f"reproduction = 2: {(~major).sum()} of 200 outbreaks" in said(swept)
    assert set(swept.took_off["transmission.reproduction"]) == {2}


def test_the_outbreaks_that_took_off_keep_the_digits_of_a_small_measure():
    changes = {"groups.everyone.initial": {"infectious_people": 1}, "transmission.reproduction": 2}
    scenario = one_group(changes | {"contacts.kind": "mixed"}, 1000)
    result = abm.compare(scenario, replicates=12, measures={"p": lambda _: 0.0123}, outcome="p")
    assert "that took off have 0.0123 p on average" in said(result)


def test_one_of_an_outcome_is_in_the_singular():
    assert [amount(name, "all", 1.02) for name in HARMS] == [
        "1 infection",
        "1 reinfection",
        "1 symptomatic case",
        "1 admission",
        "1 death",
        "1 day under a response",
        "1 bed at the peak",
        "1 life-year lost",
    ]
    assert amount("deaths", "nurses", 1.5) == "1.5 deaths in nurses"
    assert amount("stress", "all", 1) == "1 stress"


def test_one_person_who_starts_with_a_dose_is_in_the_singular():
    held = {"groups.old.initial": {"one_dose": 1 / 4000, "one_dose_days_ago": 9}}
    assert "1 person starts with" in said(abm.compare(town(held), engine="meanfield"))


def test_an_answer_that_rests_on_nothing_special_has_no_caveat():
    assert "rests on" not in str(abm.compare(town(), ["none", "single_dose"]))


def test_overdue_second_doses_are_beside_the_answer_everywhere(cli, no_pictures):
    options = "compare", TOWN, "--policies", "standard,first_priority", "--engine", "meanfield"
    code, out, _ = cli(*options, "--out", "out")
    result = abm.load_result("out")
    line = f"overdue at the end: {result.ledger.overdue.iloc[-1]:,.0f} under first_priority"
    assert (code, result.ledger.overdue.iloc[-1]) == (0, pytest.approx(16 * 120, rel=0.05))
    for text in (
        out,
        result._repr_html_(),
        html.unescape(Path("out/report.html").read_text("utf-8")),
    ):
        assert line in text.partition("Averted")[0]
    assert line in json.loads(cli(*options, "--json")[1])["rests_on"][0]
    assert "overdue at the end" in cli("run", TOWN, "--policy", "first_priority")[1]


def test_searches_say_what_they_rest_on():
    pair, options = ["standard", "first_priority"], {"engine": "meanfield"}
    swept = abm.sweep(town(), {"days": [50, 90, 100]}, pair, **options)
    assert "At days = 100, the most of 2 such points: Second doses are overdue" in said(swept)
    tie = abm.breakeven(town(), {"vaccine.first.death": (0, 0.95)}, pair, **options)
    assert "under first_priority" in said(tie)


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_a_ranking_that_changes_within_the_run_is_told(engine):
    scenario = campaign(WANING | {"days": 200, "compare": ["standard", "single_dose"]})
    result = abm.compare(scenario, engine=engine)
    so_far = result.daily.query("group == 'all' and outcome == 'infections'")
    lead = so_far.pivot(index="day", columns="policy", values="total").eval(
        "standard - single_dose"
    )
    assert lead.max() > 0 > lead.iloc[-1]
    assert f"on day {lead.idxmax()}, single_dose has had {lead.max():,.0f} fewer" in said(result)
    assert f"catches up by day {lead[lead > 0].index[-1] + 1}." in said(result)
    shorter = abm.compare(scenario.replace({"days": int(lead[lead > 0].index[-8])}), engine=engine)
    assert "The lead of single_dose over standard shrinks" in said(shorter)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("changes", "left"),
    [
        (
            {"groups.everyone.willing": 0.25},
            "7,00[01] of 12,000 doses are not given: left for lack of willing",
        ),
        (
            {"centres.weekly_capacity": 700},
            "9,200 of 12,000 doses are not given: left for lack of capacity",
        ),
        ({"supply.wasted": 0.25}, "3,000 of 12,000 doses are not given: lost on arrival"),
        (
            {"centres.closed": [{"days": 14}], "supply.shelf_life_days": 7},
            "12,000 of 12,000 doses are not given: expired",
        ),
        ({"compare": ["standard"], "days": 14}, "6,000 of 12,000 doses are not given: reserved"),
        (
            {"compare": ["off_label"], "groups.everyone.willing": 0.5, "days": 14},
            "2,00[01] of 12,000 doses are not given: left until more second",
        ),
        (
            {"policies.single_dose.claims": [{"dose": "second", "after_days": 1}]},
            "the policy offers them to nobody",
        ),
    ],
)
def test_unused_doses_are_told_with_their_cause(engine, changes, left):
    result = abm.compare(campaign(changes), engine=engine, replicates=1, seed=2)
    assert re.search(left, said(result))  # the willing are their share to within a person


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"groups.everyone.willing": 0.3}, "for lack of people who are willing"),
        ({"centres.weekly_capacity": 1500}, "for lack of capacity"),
        ({"supply.wasted": 0.5}, "for lack of stock"),
    ],
)
def test_a_replay_that_falls_short_says_by_how_much_and_why(engine, changes, cause):
    replay = {"policies.actual.replay": {"first_doses": [4000] * 3}, "compare": ["actual"]}
    with pytest.warns(abm.InputWarning, match=f"6,00[01] doses short of the 12,000 .*: {cause}"):
        result = abm.compare(campaign(replay | changes), engine=engine, replicates=1, seed=2)
    assert cause in said(result)


def test_people_who_start_with_a_dose_and_a_weaker_second_dose_are_told():
    held = {"groups.old.initial": {"one_dose": 0.5, "one_dose_days_ago": 9}}
    result = abm.compare(town(held | {"vaccine.second.death": 0.7}), engine="meanfield")
    assert "2,000 people start with a first dose" in said(result)
    assert "lower efficacy than one against death." in said(result)


@pytest.mark.parametrize(
    ("text", "keys", "pooled"),
    [
        ("day,product,doses\n1,A,5\n2,B,7", {}, "A, B (column 'product')"),
        ("day,type,doses\n1,Moderna,5\n1,B,7", {}, "B, Moderna (column 'type')"),
        ("day,Pfizer,Other\n1,5,7", {"doses": [2, 3]}, "the columns 'Pfizer + Other'"),
        ("day,product,doses\n1,A,5\n2,B,7", {"where": {"product": "A"}}, None),
        ("day,region,doses\n1,A,5\n1,B,7", {}, None),
    ],
)
def test_pooled_products_are_named(tmp_path, text, keys, pooled):
    supply = {"supply": {"table": {"file": written(tmp_path, text), **keys}}}
    result = abm.compare(campaign(supply), engine="meanfield")
    assert f"{pooled} are pooled" in said(result) if pooled else "pooled" not in said(result)
