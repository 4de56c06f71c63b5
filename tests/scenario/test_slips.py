"""Likely slips in describing a campaign are named, and what is shown of one is true."""

import datetime
import re

import pytest
from support import CAMPAIGN, START, town, written

import abm

GROUPS = "group,size,tier,{}\nold,4000,1,{}\nyoung,16000,2,{}"


def rests_on(changes):
    result = abm.compare(town(CAMPAIGN | changes), engine="meanfield")
    return "\n".join(result.settings["rests_on"])


def from_table(folder, *column):
    return town({"groups": {"table": {"file": written(folder, GROUPS.format(*column))}}})


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"groups.old.symptomatic": 0.1}, "More are admitted than have symptoms in old."),
        ({"vaccines.mrna.first.death": 0.2}, "than that against infection for death (mrna)"),
        (
            {"vaccines.mrna.by_group.old.booster.transmission": 0.3},
            "a booster a lower efficacy than the doses before it against",
        ),
        (
            {"vaccines.mrna.by_group.old.second.infection": 0.2},
            "than one against infection, symptoms, admission and death (mrna; old)",
        ),
        (
            {"supply.deliveries": [{"doses": 20_000, "vaccine": "vector"}], "centres": {}},
            "who still wait are outside that vaccine's `groups`",
        ),
    ],
)
def test_the_answer_says_what_looks_like_a_slip(changes, sentence):
    sound = {
        "supply.deliveries": [{"days": 100, "doses": 9000, "vaccine": "mrna"}],
        "vaccines.mrna.against": {},
        "vaccines.mrna.second": {"infection": 0.9, "transmission": 0.4},
        "vaccines.mrna.booster.transmission": 0.4,
    }
    assert sentence in rests_on(sound | changes)
    assert sentence not in rests_on(sound)


def test_a_variant_that_comes_after_the_run_is_warned_of():
    with pytest.warns(UserWarning, match="escape.introduced.day: is after the run ends"):
        town(CAMPAIGN | {"variants.escape.introduced.day": 400})


def test_varying_an_efficacy_that_every_group_overrides_says_so(tmp_path):
    with pytest.warns(UserWarning, match="vaccine.first.infection: has no effect"):
        scenario = from_table(tmp_path, "first_infection", 0.3, 0.5)
    with pytest.warns(UserWarning, match="has no effect"):
        swept = abm.sweep(scenario, {"vaccine.first.infection": [0.1, 0.4]}, engine="meanfield")
    assert "what is varied changes nothing" in swept.settings["rests_on"][0]
    swept = abm.sweep(town(), {"vaccine.first.infection": [0.1, 0.4]}, engine="meanfield")
    assert "changes nothing" not in str(swept.settings["rests_on"])


def test_an_empty_cell_keeps_the_general_efficacy(tmp_path):
    by_group = from_table(tmp_path, "first_infection", "30%", "").vaccine.by_group
    assert {name: own.first.infection for name, own in by_group.items()} == {"old": 0.3}


def test_a_column_of_an_unknown_vaccine_is_named(tmp_path):
    with pytest.raises(abm.InputError, match=r"mrna.first.death names no known vaccine. Call it"):
        from_table(tmp_path, "mrna.first.death", 0.8, 0.9)


def test_describe_names_the_group_of_each_value(cli, tmp_path):
    changes = {"vaccine.first": {"onset_days": 3}}
    for group, efficacy in {"old": 0.31, "young": 0.47}.items():
        changes[f"vaccine.by_group.{group}.first.infection"] = efficacy
        changes[f"groups.{group}.symptomatic"] = 0.3
    _, shown, _ = cli("describe", written(tmp_path, town(changes).to_toml(), "own.toml"))
    assert re.findall(r"One dose(\S* \w*) +3 days +(\d+)%", shown) == [
        (", old", "31"),
        (", young", "47"),
    ]
    assert "have symptoms" not in shown


def test_an_uncertain_day_can_be_given_in_dates():
    ends = {"low": datetime.date(2021, 1, 11), "high": datetime.date(2021, 2, 1)}
    key = "variants.escape.introduced.day"
    for uncertainty in {key: ends}, {"variants": {"escape": {"introduced": {"day": ends}}}}:
        spread = town(CAMPAIGN | {"start": START, "uncertainty": uncertainty}).uncertainty[key]
        assert (spread.low, spread.high) == (10, 31)


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize(("command", "count"), [("sweep", ":3"), ("breakeven", "")])
def test_a_range_of_dates_is_answered_in_dates(cli, tmp_path, command, count):
    path = written(tmp_path, town(CAMPAIGN | {"start": START}).to_toml(), "own.toml")
    vary = f"variants.escape.introduced.day=2021-01-11:2021-02-12{count}"
    code, shown, _ = cli(command, path, "--engine", "meanfield", "--vary", vary)
    assert code == 0
    assert "2021-01-27" in shown
