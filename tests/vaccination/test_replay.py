"""A record of doses as a policy, and its counterfactual, against a recount that shares no code."""

import random
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from support import START, figure, public_file, town, written

import abm
from abm.errors import InputWarning
from abm.scenario.shifting import shifted

DAYS, GROUPS, VACCINES = 70, ["old", "middle", "young"], ["a", "b"]
ENGINES = ["agents", "meanfield", "direct"]
DOSES = ["first_doses", "second_doses"]


def record(seed, gap=35):
    """[day, group, vaccine, dose]. Most come back for a second dose after the gap."""
    rng, doses = random.Random(seed), np.zeros((DAYS, 3, 2, 2), int)
    for day, group, vaccine in np.ndindex(doses.shape[:3]):
        first = doses[day, group, vaccine, 0] = rng.choice([0, 0, 10, 30]) * (day >= 9 * group)
        if day + gap < DAYS:
            doses[day + gap, group, vaccine, 1] = first * 4 // 5
    return doses


def campaign(doses, changes=None):
    """With no epidemic, so that only the rules of a replay decide who gets a dose."""
    parts = [
        {"groups": [name], "vaccine": vaccine}
        | dict(zip(DOSES, doses[:, g, v].T.tolist(), strict=True))
        for g, name in enumerate(GROUPS)
        for v, vaccine in enumerate(VACCINES)
    ]
    vaccine = {"first": {"infection": 0.5}, "second": {"infection": 0.8}}
    keys = {
        "days": DAYS,
        "groups": {name: {"size": 3000, "tier": g + 1} for g, name in enumerate(GROUPS)},
        "contacts": {"kind": "mixed", "degree": 5},
        "transmission": {"outside_per_day": 1e-12},
        "vaccine": None,
        "vaccines": dict.fromkeys(VACCINES, vaccine),
        "supply.deliveries": [{"doses": 20_000, "vaccine": name} for name in VACCINES],
        "centres": {},
        "policies": {"given": {"replay": parts}, "other": {"like": "given", "interval_days": 21}},
        "compare": ["given", "other"],
    }
    return town(keys).replace(changes or {})


def recount(doses, interval):
    """Each day's doses of a vaccine go to those who are due, and then to the record's next."""
    given = np.zeros(doses.shape)
    for v in range(len(VACCINES)):
        line = [[g, doses[day, g, v, 0]] for day in range(DAYS) for g in range(len(GROUPS))]
        waiting = defaultdict(lambda: np.zeros(len(GROUPS)))
        for day in range(DAYS):
            left = doses[day, :, v].sum()
            for first_day in range(day - interval + 1):
                people = waiting[first_day] * min(1, left / (waiting[first_day].sum() or 1))
                given[day, :, v, 1] += people
                waiting[first_day] -= people
                left -= people.sum()
            for entry in line:
                people = min(left, entry[1])
                given[day, entry[0], v, 0] += people
                waiting[day][entry[0]] += people
                entry[1], left = entry[1] - people, left - people
    return given


def by_day(result, policy):
    """[day, group, dose]"""
    rows = result.daily.query("policy == @policy").set_index(["day", "group", "outcome"])["mean"]
    wanted = pd.MultiIndex.from_product([range(result.scenario.days), GROUPS, DOSES])
    return rows[wanted].to_numpy().reshape(-1, len(GROUPS), 2)


@pytest.mark.parametrize("engine", ENGINES[:2])
@pytest.mark.parametrize(("seed", "interval"), [(1, 21), (2, 10), (3, 28)])
def test_doses_go_as_recorded_and_as_recounted_at_another_interval(engine, seed, interval):
    doses = record(seed)
    scenario = campaign(doses, {"policies.other.interval_days": interval})
    result = abm.compare(scenario, engine=engine, replicates=1)
    assert by_day(result, "given") == pytest.approx(doses.sum(axis=2), abs=1e-4)
    found, expected = by_day(result, "other"), recount(doses, interval).sum(axis=2)
    assert found.sum(axis=1) == pytest.approx(expected.sum(axis=1), abs=1e-4)
    assert found.sum(axis=(1, 2)) == pytest.approx(doses.sum(axis=(1, 2, 3)), abs=1e-4)
    # Agents are whole, so each vaccine's cohort that is partly served may be split one dose off.
    split = len(VACCINES) if engine == "agents" else 1e-4
    assert found.cumsum(axis=0) == pytest.approx(expected.cumsum(axis=0), abs=split)
    assert abs(expected - doses.sum(axis=2)).sum() > doses.sum() / 4
    assert result.intervals.query("policy == 'other'").interval_days.min() == interval


def test_the_direct_engine_gives_the_same_doses_by_the_week():
    doses = record(1)
    result = abm.compare(campaign(doses), engine="direct")
    weekly = np.zeros_like(doses)
    weekly[::7] = doses.reshape(-1, 7, *doses.shape[1:]).sum(axis=1)
    assert by_day(result, "given").sum(axis=0) == pytest.approx(doses.sum(axis=(0, 2)))
    found, expected = by_day(result, "other"), recount(weekly, 21).sum(axis=2)
    assert found.sum(axis=(0, 1)) == pytest.approx(expected.sum(axis=(0, 1)))


@pytest.mark.parametrize("centres", [1, 4])
def test_each_vaccine_keeps_its_total_at_any_number_of_agents_and_centres(centres):
    doses = record(4)
    result = abm.compare(campaign(doses, {"agents": 4500, "centres.count": centres}), replicates=1)
    books = result.by_vaccine.groupby(["policy", "vaccine"]).given.last()
    for policy in "given", "other":
        assert books[policy][VACCINES].tolist() == pytest.approx(
            doses.sum(axis=(0, 1, 3)), rel=0.01
        )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_longer_interval_goes_past_the_record_and_says_so(engine):
    replay = {"first_doses": [100] * 20, "second_doses": [0] * 21 + [100] * 20, "groups": ["old"]}
    changes = {"policies.given.replay": replay, "policies.other.interval_days": 60}
    result = abm.compare(campaign(record(1), changes), engine=engine, replicates=1)
    # The group has 1,000 people whom the record did not reach; the rest are early second doses.
    assert [figure(result, dose, "other") for dose in DOSES] == pytest.approx([3000, 1000])
    assert "gives 1,000 first doses to people who had none" in (
        said := " ".join(str(result).split())
    )
    assert "1,000 second doses sooner than 60 days" in said


def test_weekly_counts_are_spread_and_keep_their_dates_under_another_day_0():
    replay = {"first_doses": [700, 1400], "step_days": 7, "day": "2021-01-11", "groups": ["young"]}
    scenario = campaign(record(1), {"start": START, "policies.given.replay": replay})
    for days in 0, 4:
        result = abm.compare(shifted(scenario, days, {}), ["given"], engine="meanfield")
        expected = [0] * (10 - days) + [100] * 7 + [200] * 7 + [0]
        assert by_day(result, "given")[: len(expected), 2, 0] == pytest.approx(expected)


def test_a_table_is_replayed_by_group_and_vaccine(tmp_path):
    doses = record(5)
    rows = [
        (day, GROUPS[g].upper(), ["Alpha", "b"][v], *doses[day, g, v])
        for day, g, v in np.ndindex(doses.shape[:3])
        if doses[day, g, v].any()
    ]
    text = pd.DataFrame(rows, columns=["day", "group", "product", *DOSES]).to_csv(index=False)
    table = {"file": written(tmp_path, text), "names": {"Alpha": "a"}}
    read, typed = (
        abm.compare(campaign(doses, changes), engine="meanfield")
        for changes in ({"policies.given.replay": table}, {})
    )
    assert read.daily["mean"].tolist() == pytest.approx(typed.daily["mean"].tolist())
    assert read.by_vaccine.given_first.tolist() == pytest.approx(
        typed.by_vaccine.given_first.tolist()
    )


def test_labels_that_are_no_groups_add_up_with_a_warning(tmp_path):
    table = {"file": written(tmp_path, "day,group,first,second\n0,old,5,0\n0,yung,7,0")}
    with pytest.warns(InputWarning, match="'yung' is no group.*Did you mean 'young'.*add up"):
        assert town({"policies.given.replay": table}).policies["given"].replay.first_doses == (12,)
    with pytest.raises(abm.InputError, match="'yung' is no group"):
        town({"policies.given.replay": table | {"group": "group"}})


def test_englands_doses_are_read_by_age_and_product():
    path = public_file("england/england_doses_by_day_product_age.csv")
    table = {
        "file": path,
        "group": "age_band_min",
        "where": {"vaccine": ["Pfizer", "Moderna", "AZ"]},
        "names": {"Moderna": "pfizer", "AZ": "astrazeneca"},
    }
    with pytest.warns(InputWarning, match="more doses"):  # its supply is spread over each week
        parts = abm.load("england-campaign", {"policies.as_given.replay": table}).policies[
            "as_given"
        ]
    rows = pd.read_csv(path).dropna()
    found = {(p.groups, p.vaccine): sum(p.second_doses) for p in parts.replay}
    assert sum(sum(part.first_doses) for part in parts.replay) == rows.first_dose.sum()
    wanted = rows.query("vaccine != 'AZ' and 40 <= age_band_min < 50").second_dose.sum()
    assert found[("age_40_49",), "pfizer"] == wanted


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        (
            {"policies.given.replay[1].groups": ["olde"]},
            r"replay\[1\].groups: .*Did you mean 'old'",
        ),
        ({"policies.given.replay[2].vaccine": "c"}, r"replay\[2\].vaccine: "),
        ({"vaccines.a.groups": ["old"]}, "'a' is not for middle"),
        ({"vaccines.b.second": None}, "'b' has no `second`"),
        ({"policies.other.reserve": 0.5}, "other.reserve: has no effect beside a replay"),
        ({"policies.other.like": "givn"}, "Did you mean 'given'"),
    ],
)
def test_a_record_that_cannot_be_given_is_refused(changes, part):
    with pytest.raises(abm.InputError, match=part):
        campaign(record(1), changes)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("day,group,first,second\n0,old,5,0\n1,,7,0", "line 3: column 'group' is empty"),
        ("day,vaccine,first,second\n0,,5,0\n1,a,7,0", "line 2: column 'vaccine' is empty"),
        ("day,manufacturer,first,second\n0,a,5,0\n1,b,7,0", "adds up a, b .* set `vaccine`"),
        ("day,first,second\n400,5,0", "replays no dose before the run ends"),
    ],
)
def test_what_a_table_loses_is_said(tmp_path, text, part):
    with pytest.warns(InputWarning, match=part):
        campaign(record(1), {"policies.given.replay": {"file": written(tmp_path, text)}})


def test_running_totals_are_kept_apart_by_vaccine_where_each_has_its_own(tmp_path):
    text = "day,vaccine,first,second\n0,a,5,0\n0,b,3,0\n1,a,7,0\n1,b,9,0"
    table = {"file": written(tmp_path, text), "cumulative": True}
    parts = campaign(record(1), {"policies.given.replay": table}).policies["given"].replay
    assert {part.vaccine: part.first_doses for part in parts} == {"a": (5, 2), "b": (3, 6)}
