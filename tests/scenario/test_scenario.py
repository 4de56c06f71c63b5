"""Loading, overriding and refusing scenarios."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import START, TOWN, town

import abm
from abm.cli.values import parse_override
from abm.scenario import shipped

NAN = float("nan")


@pytest.mark.parametrize(
    ("changes", "parts"),
    [
        ({"contacts": None}, ["contacts", "`degree` or `matrix`"]),
        ({"groups.old.initial.infectious_people": 5}, ["groups.old.initial", "Keep one"]),
        ({"groups.old.initial.exposed_people": 5000}, ["groups.old.initial", "add up to"]),
        ({"groups.old.initial.one_dose": 0.5}, ["one_dose_days_ago", "is missing"]),
        ({"vaccine.first.symptoms": [[0, 0.9], [90, 0]]}, ["first.symptoms", "on day 62"]),
        ({"supply.weekly_doses": [1]}, ["supply", "both `deliveries` and `weekly_doses`"]),
        ({"dayz": 3}, ["dayz: is not a known key", "Did you mean 'days'?"]),
        ({"groups.old.wiling": 1}, ["groups.old.wiling", "Did you mean 'willing'?"]),
        ({"disease": {"latent_day": 1}}, ["disease.latent_day", "'latent_days'"]),
        ({"policies.a.claims": [{"dose": "first", "group": []}]}, ["claims[1].group", "'groups'"]),
        ({"groups.old.willing": 80}, ["groups.old.willing", "at most 1", "0.25"]),
        ({"groups.old.initial.immune": 0.995}, ["groups.old.initial", "add up to 1.005"]),
        ({"groups.old.willing": NAN}, ["groups.old.willing", "finite"]),
        ({"transmission.reproduction": [[0, NAN]]}, ["transmission.reproduction[1][2]", "finite"]),
        ({"transmission.reproduction": [[1, 2]]}, ["transmission.reproduction", "day 0"]),
        ({"transmission.reproduction": [[0, 2], [0, 1]]}, ["in order of day"]),
        ({"transmission.reproduction": "2"}, ["transmission.reproduction", "Give a number"]),
        ({"transmission.drift": {"target": 4}}, ["drift.ceiling", "Raise the ceiling"]),
        ({"vaccine.first.symptoms": 0.2}, ["vaccine.first.symptoms", "above 1", "0.2857"]),
        ({"vaccine.second.infection": 1}, ["vaccine.second.symptoms", "above 1"]),
        (
            {"groups.old.fatality": 0.9, "vaccine.first.death": 0},
            ["vaccine.first.death", "above 1"],
        ),
        ({"groups.olds.willing": 1}, ["no group 'olds'", "Did you mean 'old'?"]),
        ({"transmission.within": "yung"}, ["transmission.within", "'young'"]),
        ({"groups.old.mixes_as": "x"}, ["groups.old.mixes_as", "Choose from 'old', 'young'"]),
        ({"policies.mixed.willingness.olde": 1}, ["policies.mixed.willingness.olde", "'old'"]),
        ({"policies.mixed.willingness.old": 1.3}, ["a share above 1"]),
        ({"contacts.matrix.old": {"old": 1}}, ["contacts.matrix.old.young", "is missing"]),
        ({"contacts.degree": 3}, ["contacts", "one of `degree` and `matrix`"]),
        ({"agents": 2}, ["groups.old.size", "no agents", "Raise `agents` to 5"]),
        ({"agents": 20_001}, ["agents", "20,000 people"]),
        ({"days": True}, ["days", "whole number"]),
        ({"days.x": 1}, ["`days` has no keys"]),
        ({"format": 2}, ["format", "Upgrade"]),
        ({"title": "\x1b[31m"}, ["title", "control character"]),
        ({"groups.all": {"size": 5}}, ["groups.all", "Choose another"]),
        ({"compare": ["of_label"]}, ["compare", "'off_label'"]),
        ({"policies.of_label.reserve": 1}, ["policies.of_label", "'off_label'"]),
        ({"policies.standard.through_tier": 1}, ["through_tier", "no effect"]),
        ({"policies.a.claims": [{"dose": "second"}]}, ["claims[1].after_days", "missing"]),
        ({"policies.a.claims": [{"dose": "first", "tiers": [3]}]}, ["no tier '3'"]),
        ({"supply.deliveries": [{"doses": -1}]}, ["supply.deliveries", "by day 0"]),
    ],
)
def test_bad_input_gets_one_message_with_the_key_and_the_remedy(changes, parts):
    with pytest.raises(abm.InputError) as error:
        town(changes)
    assert "\n" not in str(error.value)
    for part in parts:
        assert part in str(error.value)


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        ({"transmission.reproduction": 9}, "transmission.reproduction: R reaches 9"),
        ({"transmission.drift": {"target": 1, "noise": 0.1, "ceiling": 9}}, "drift.ceiling"),
        ({"agents": 100, "centres.weekly_capacity": 10}, "Raise `agents` to 134"),
    ],
)
def test_agents_refuse_what_they_cannot_run_before_any_work(changes, part):
    with pytest.raises(abm.InputError, match=part):
        abm.compare(town(changes), progress=lambda *_: pytest.fail("work started"))


def test_a_fault_in_a_file_names_the_file(tmp_path):
    path = tmp_path / "mine.toml"
    for text, message in [
        (TOWN.read_text().replace("willing", "wiling"), r"mine\.toml: groups\.old\.wiling"),
        ("days = \n", r"mine\.toml: is not valid TOML.*line 1"),
    ]:
        path.write_text(text)
        with pytest.raises(abm.InputError, match=message):
            abm.load(path)


def test_a_scenario_is_frozen_all_the_way_down():
    scenario = town()
    with pytest.raises(ValueError, match="frozen"):
        scenario.groups["old"].willing = 0
    for table in scenario.groups, scenario.policies, scenario.contacts.matrix["old"]:
        with pytest.raises(TypeError, match="frozen"):
            table["old"] = None
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_an_override_replaces_the_whole_value_in_a_copy():
    scenario = town()
    changed = scenario.replace({"groups.young.initial": {"immune": np.float64(0.2)}, "days": 1e2})
    assert (changed.groups["young"].initial.exposed, changed.groups["young"].initial.immune) == (
        0,
        0.2,
    )
    assert scenario == town()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("days=1_000", ("days", 1000)),
        ("contacts.kind=mixed", ("contacts.kind", "mixed")),
        ('groups."a=b.c".initial={immune=0.5}', ('groups."a=b.c".initial', {"immune": 0.5})),
    ],
)
def test_set_takes_toml_values_and_bare_words(text, expected):
    assert parse_override(text) == expected


def test_a_matrix_that_is_not_reciprocal_is_averaged_with_a_warning():
    with pytest.warns(abm.InputWarning, match="not reciprocal.*33%"):
        town({"contacts.matrix.old.young": 8})


@pytest.mark.parametrize("name", shipped())
def test_a_resolved_scenario_loads_back_the_same(name, tmp_path):
    scenario = abm.load(name)
    (tmp_path / "a.toml").write_text(scenario.to_toml())
    assert abm.load(tmp_path / "a.toml").to_toml() == scenario.to_toml()


def test_frames_and_timestamps_are_taken_as_their_values():
    matrix = pd.DataFrame([[2, 4], [1, 7]], ["old", "young"], ["old", "young"])
    deliveries = pd.DataFrame({"day": [0], "days": [100], "doses": [12_000]})
    changes = {
        "contacts.matrix": matrix,
        "supply.deliveries": deliveries,
        "start": pd.Timestamp(START),
    }
    assert town(changes) == town({"start": START})
