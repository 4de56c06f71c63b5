"""The figures of docs/england.md, on the shipped scenario in the mean field."""

from functools import cache

import england
import england_model
import england_output
import pytest
from support import assert_mean, figure, public_file, samples, written

import abm


@cache
def fitted():
    return abm.compare(abm.load("england-campaign", {"samples": None}), engine="meanfield")


def daily(policy, *outcomes):
    rows = fitted().daily.query("policy == @policy and group == 'all' and outcome in @outcomes")
    return rows.groupby("day")["mean"].sum().to_numpy()


def test_it_follows_what_was_seen():
    assert figure(fitted(), "admissions") == pytest.approx(262_651, rel=0.05)
    assert figure(fitted(), "deaths") == pytest.approx(68_869, rel=0.15)
    to_4_august = [daily("as_given", f"{dose}_doses")[:240].sum() for dose in ("first", "second")]
    assert to_4_august == pytest.approx([39_179_006, 32_282_052], rel=0.002)


def test_the_counterfactuals_give_the_same_doses_each_day_and_the_stated_ratios():
    doses = "first_doses", "second_doses"
    for policy in "three_weeks", "twelve_weeks":
        assert daily(policy, *doses) == pytest.approx(daily("as_given", *doses), rel=1e-3)
    ratios = [*england.row("", fitted()).values()][2:]
    assert ratios == ["1.172", "1.103", "0.965", "0.975"]


def test_the_agents_agree_through_the_winter():
    changes = {"days": 84, "agents": 300_000, "samples": None, "variants.delta.introduced.day": 83}
    result = abm.compare(abm.load("england-campaign", changes), ["as_given"], replicates=12)
    assert_mean(samples(result, "admissions"), daily("as_given", "admissions")[:84].sum())


@pytest.mark.parametrize("changes", [{}, {"centres.redistribute": True}])
def test_the_script_writes_a_scenario_that_reads_back_the_same(tmp_path, changes):
    scenario = abm.load("england-campaign", changes)
    assert abm.load(written(tmp_path, england_output.shipped(scenario), "own.toml")) == scenario


def test_the_shipped_scenario_comes_from_the_public_files_and_follows_their_weeks():
    folder, shipped = public_file("england"), fitted().scenario
    stated = england_model.scenario(folder)
    assert (stated.vaccines, stated.contacts) == (shipped.vaccines, shipped.contacts)
    ours, theirs = (s.policies["as_given"].replay for s in (shipped, stated))
    assert [part.second_doses for part in ours] == [part.second_doses for part in theirs]
    seen = england_model.seen(folder).loc[england_model.START :]
    assert (seen.admissions.sum(), seen.deaths.sum(), seen.beds.max()) == (262_651, 68_869, 34_336)
    assert float(england.checks(fitted(), seen)["A week is off by"].strip("%")) < 8
