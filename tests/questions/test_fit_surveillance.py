"""A fit to each kind of table, with freed keys and joint samples, through a campaign."""

import shlex
from functools import cache
from pathlib import Path

import fit_coverage
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import START, assert_mean, samples, written

import abm
from abm.errors import InputWarning
from abm.views import report

LARGE = {"groups.old.size": 10_000_000, "groups.young.size": 30_000_000}
SCALED = {
    "supply.scale": 100,
    "variants.new.introduced.people": 30_000,
    "policies.given.replay.first_doses": [800_000] * 18,
    "policies.given.replay.second_doses": [0] * 3 + [800_000] * 13,
}
STEPS = [1.4, 0.95, 1.2]
KEYS = {"policy": "given", "breaks": [35, 77], "delay_days": 0, "samples": 0, "workers": 1}


@cache
def truth():
    """So many people that a count's own chance does not matter."""
    changes = fit_coverage.CAMPAIGN | LARGE | SCALED | {"start": START}
    return abm.compare(abm.load("starter", changes), ["given"], engine="meanfield")


def counts(outcome, group="all"):
    return truth().daily.query("group == @group and outcome == @outcome")["mean"].to_numpy()


def late(values, mean_days):
    """Each day's values, after a gamma delay that is simulated."""
    days = np.random.default_rng(1).gamma(4, mean_days / 4, 10**6).round().astype(int)
    return np.convolve(values, np.bincount(days) / len(days))[: len(values)]


def table(**columns):
    return pd.DataFrame(columns, range(126)).round().assign(date=pd.date_range(START, periods=126))


def by_group(outcome):
    parts = (table(group=name, **{outcome: counts(outcome, name)}) for name in ("old", "young"))
    return pd.concat(parts)


def fit(changes=None, **keys):
    unknown = truth().scenario.replace({"transmission.reproduction": 1} | (changes or {}))
    return abm.fit(unknown, **KEYS | keys)


def estimates(result):
    return result.summary.groupby("quantity").value.agg(list).to_dict()


@pytest.mark.parametrize("kind", ["admissions", "deaths"])
def test_counts_give_r_through_the_campaign_and_not_without_it(kind):
    tables = {kind: {"file": table(**{kind: late(counts(kind), 5)}), "delay_days": 5}}
    assert estimates(fit(**tables))["reproduction"] == pytest.approx(STEPS, rel=0.003)
    with pytest.warns(InputWarning, match="nobody was vaccinated"):
        assert estimates(fit(**tables, policy="none"))["reproduction"][-1] < 0.9 * STEPS[-1]


def test_the_share_of_cases_that_is_reported_is_found_beside_deaths():
    result = fit(
        deaths=table(deaths=counts("deaths")), cases=table(cases=0.23 * counts("symptomatic"))
    )
    assert estimates(result)["cases.reported"] == pytest.approx([0.23], rel=0.002)
    assert result.summary.determined.all()


def test_a_variants_share_gives_its_advantage_and_the_day_that_it_came():
    rows = truth().by_variant.pivot_table("mean", "day", "variant")
    new, others = (late(rows[name].to_numpy(), 6) for name in ("new", "resident"))
    typed = table(new=1e5 * new / (new + others + 1e-9), sequenced=1e5)[20:]
    free = {
        "variants.new.transmissibility": (1, 3),
        "variants.new.introduced.day": ("2021-01-10", "2021-03-01"),
    }
    result = fit(
        {"variants.new.transmissibility": 2, "variants.new.introduced.day": 42},
        admissions=table(admissions=counts("admissions")),
        variants={"file": typed, "delay_days": 6},
        free=free,
    )
    assert result.fitted.variants["new"].transmissibility == pytest.approx(1.5, rel=0.005)
    assert result.fitted.variants["new"].introduced.day == 30


def test_seroprevalence_settles_the_fatality_that_deaths_alone_do_not():
    keys = {"deaths": table(deaths=counts("deaths")), "free": {"groups.*.fatality": (0.2, 1.5)}}
    ever = 1 - counts("susceptible", "young") / (3e7 - counts("deaths", "young").cumsum())
    shares = ever[0] + late(ever - ever[0], 14)
    survey = pd.DataFrame(
        {"day": [60, 110], "group": "young", "share": shares[[60, 110]], "n": 1e5}
    )
    twice = {f"groups.{n}.fatality": 2 * g.fatality for n, g in truth().scenario.groups.items()}
    result = fit(twice, seroprevalence=survey, **keys)
    assert estimates(result)["groups.*.fatality"] == pytest.approx([0.5], rel=0.01)
    assert result.fitted.groups["old"].fatality == pytest.approx(0.05, rel=0.01)
    assert result.summary.determined.all()
    # Before many are immune, twice the fatality and half the infections give the same deaths.
    alone = fit(twice, **keys | {"until": 27, "breaks": []})
    row = alone.summary.iloc[-1]
    assert (row.determined, row.trades_with) == (False, "initial_infections")
    assert "groups.*.fatality, which trades off with initial_infections" in str(alone)


def test_a_table_by_group_tells_apart_what_its_total_cannot():
    free = {"groups.old.admission": (0.05, 0.5), "groups.young.admission": (0.005, 0.1)}
    keys = {"deaths": table(deaths=counts("deaths")), "free": free, "until": 20, "breaks": []}
    wrong = {"groups.old.admission": 0.1, "groups.young.admission": 0.05}
    result = fit(wrong, admissions=by_group("admissions"), **keys)
    assert result.summary.value[-2:].tolist() == pytest.approx([0.2, 0.02], rel=0.005)
    assert set(result.weekly.query("data == 'admissions'").group) == {"old", "young"}
    total = fit(wrong, admissions=table(admissions=counts("admissions")), **keys)
    assert (result.summary.determined.all(), total.summary.determined.all()) == (True, False)


@pytest.mark.long
def test_a_key_that_the_tables_do_not_show_keeps_its_prior_and_is_named():
    key = "groups.young.admission"
    with pytest.warns(InputWarning, match=f"{key} does not move what is fitted"):
        result = fit(deaths=table(deaths=counts("deaths")), free={key: (0.01, 0.05)}, samples=100)
    drawn = result.fitted.samples[key].values
    assert stats.kstest(drawn, stats.uniform(0.01, 0.04).cdf).pvalue > 0.01
    assert not result.summary.determined.iloc[-1]


def test_a_prior_that_the_data_contradict_is_named():
    with pytest.warns(InputWarning) as said:
        fit(
            deaths=table(deaths=counts("deaths")),
            admissions=table(admissions=counts("admissions")),
            free={"groups.old.admission": (0.3, 0.5)},
        )
    assert any("groups.old.admission: its estimate of 0.3" in str(w.message) for w in said)


def test_samples_are_joint_and_reach_the_comparison():
    keys = {"free": {"groups.old.fatality": (0.02, 0.1)}, "until": 34, "breaks": [], "samples": 30}
    result = fit(deaths=table(deaths=counts("deaths")), **keys)
    fitted = result.fitted.replace({"days": 35})
    answer = abm.compare(fitted, ["given"], engine="meanfield", replicates=30, workers=1)
    drawn = answer.inputs.query("key == 'groups.old.fatality'").value
    assert sorted(drawn) == sorted(fitted.samples["groups.old.fatality"].values)
    # Every sample keeps to the deaths that were seen, with a fatality that differs widely.
    assert stats.variation(samples(answer, "deaths")) < stats.variation(drawn) / 10
    assert_mean(samples(answer, "deaths"), counts("deaths")[:35].sum())
    assert (
        result.fitted == fit(deaths=table(deaths=counts("deaths")), **keys | {"workers": 2}).fitted
    )


def test_a_later_start_hands_on_the_patients_and_the_deaths_to_come():
    delays = {"admission_delay_days": 8, "stay_days": 10, "death_delay_days": 20}
    changes = {f"disease.{key}": days for key, days in delays.items()}
    changes |= {"variants": None, "supply": {}, "policies": {}, "compare": ["none"]}
    scenario = truth().scenario.replace(changes)
    whole = abm.compare(scenario, engine="meanfield").daily.query("group == 'all'")
    whole = whole.pivot_table("mean", "day", "outcome")
    result = abm.fit(
        scenario, admissions=whole[["admissions"]].round(), start=70, **KEYS | {"policy": "none"}
    )
    later = abm.compare(result.fitted, engine="meanfield").daily.query("group == 'all'")
    later = later.pivot_table("mean", "day", "outcome")
    for outcome in "admissions", "deaths", "beds":
        assert later[outcome][:28].mean() == pytest.approx(whole[outcome][70:98].mean(), rel=0.02)
        assert later[outcome][0] == pytest.approx(whole[outcome][70], rel=0.1)


def test_the_command_takes_several_tables_and_its_report_repeats_it(cli, monkeypatch):
    written(Path(), truth().scenario.to_toml(), "mine.toml")
    by_group("admissions").replace({"old": "65+"}).to_csv("admissions.csv", index=False)
    table(dead=counts("deaths"), positives=0.4 * counts("symptomatic")).to_csv(
        "all.csv", index=False
    )
    line = """fit mine.toml --policy given --breaks 35,77 --delay-days 0 --samples 3 --out out
        --admissions "{file = 'admissions.csv', names = {'65+' = 'old'}}"
        --deaths "{file = 'all.csv', deaths = 'dead'}"
        --cases "{file = 'all.csv', cases = 'positives', reported = [0.1, 0.9]}"
        --free groups.old.admission=0.1:0.4
        --free "disease.latent_days={distribution = 'lognormal', low = 1, high = 6}"
    """
    code, out, err = cli(*shlex.split(line))
    assert (code, "Warning" in err) == (0, False)
    assert "The data determine all" in out
    first = abm.load_result("out")
    assert first.summary.value.iloc[-1] == pytest.approx(0.4, rel=0.005)
    monkeypatch.setattr("abm.views.pictures.pictures", lambda _: {})
    monkeypatch.chdir("out")
    assert cli(*shlex.split(report.command(first))[1:], "--out", "../again")[0] == 0
    again = abm.load_result("../again")
    pd.testing.assert_frame_equal(again.summary, first.summary)
    assert again.fitted == first.fitted


@pytest.mark.parametrize(
    ("keys", "part"),
    [
        ({"deaths": None}, "There is nothing to fit"),
        ({"free": {"disease.latent_dys": (1, 2)}}, "free: .*Did you mean 'latent_days'"),
        ({"free": {"disease.latent_days": 3}}, "3 is no prior"),
        ({"free": {"disease.latent_days": (4, 2)}}, "free: disease.latent_days"),
        ({"free": {"groups.old.fatality": (0.5, 3)}}, "free: groups.old.fatality: .* 1"),
        ({"free": {"transmission.reproduction": (1, 2)}}, "fitted in any case"),
        ({"free": {"title": (1, 2)}}, "free: title: "),
        ({"free": {"days": (100, 200)}}, "free: days: "),
        ({"free": {"groups.*.fatalty": (1, 2)}}, "matches no key"),
        ({"free": {"groups.*.fatality": (1, 2), "groups.old.fatality": (0, 1)}}, "both set"),
        ({"free": ["disease.latent_days"]}, "no table of priors"),
        ({"cases": pd.DataFrame({"day": 1, "age": ["60+", "80+"], "cases": 9})}, "overlap"),
        ({"samples": -1}, "samples: "),
        ({"start": 20}, "has given doses by then"),
        ({"seroprevalence": pd.DataFrame({"day": [50], "share": [0.1]})}, "number of samples"),
        (
            {"seroprevalence": pd.DataFrame({"day": [50], "share": [12], "n": [9]})},
            "percent = true",
        ),
        (
            {"variants": pd.DataFrame({"day": [50], "new": [12], "n": [9]})},
            "^variants, .* not among its samples",
        ),
        ({"variants": {"file": table(new=1, n=9), "variant": "neww"}}, "Did you mean 'new'"),
        ({"cases": {"file": table(cases=9), "reported": (-1, 1)}}, "is negative"),
        ({"cases": {"file": table(cases=9, who="olde"), "group": "who"}}, "Did you mean 'old'"),
    ],
)
def test_what_cannot_be_fitted_is_refused(keys, part):
    with pytest.raises(abm.InputError, match=part):
        fit(**{"deaths": table(deaths=counts("deaths"))} | keys)


@pytest.mark.long
def test_the_intervals_cover_the_agents_truth_through_a_campaign():
    rows = fit_coverage.through_a_campaign(10, samples=0)
    errors = np.log(rows.value / rows.truth) / np.log(rows.high / rows.low) * 4
    # In the intervals' own standard errors. An epidemic's nine go together, and count as four.
    assert errors.std() == pytest.approx(1, abs=3 / np.sqrt(2 * 40))
    assert rows.covered.mean() > stats.binom.ppf(0.01, 40, 0.95) / 40


def test_weeks_may_be_dated_by_their_end_and_totals_may_start_late():
    days = table(admissions=counts("admissions")).set_index("date")
    weeks = days.resample("W-THU").sum().rename_axis("week_ending")
    result = fit(admissions={"file": weeks, "date": "week_ending"})
    assert estimates(result)["reproduction"] == pytest.approx(STEPS, rel=0.003)
    with pytest.warns(InputWarning, match="^admissions: its first total of .* is not fitted"):
        result = fit(admissions={"file": days.cumsum()[14:], "cumulative": True})
    assert estimates(result)["reproduction"] == pytest.approx(STEPS, rel=0.003)


def test_a_group_whose_rows_stop_early_is_named():
    rows = by_group("admissions").query("group == 'old' or date < '2021-05-05'")
    with pytest.warns(InputWarning, match="having no admissions in 'young'"):
        fit(admissions=rows)


def test_a_delay_of_deaths_without_deaths_is_not_dropped_in_silence():
    with pytest.warns(InputWarning, match="does not hold for admissions"):
        fit(admissions=table(admissions=counts("admissions")), delay_days=7, until=30, breaks=[])


def test_first_weeks_that_are_left_out_are_counted():
    deaths = table(deaths=late(counts("deaths"), 7))
    result = fit(deaths=deaths, delay_days=7)
    assert result.errors.too_early.item() == deaths.deaths[:14].sum()
    assert "Deaths before 2021-01-15 are not fitted" in str(result)


def test_a_key_to_read_goes_to_the_tables_that_take_it(cli, no_pictures):
    written(Path(), truth().scenario.to_toml(), "mine.toml")
    table(deaths=counts("deaths")).to_csv("deaths.csv", index=False)
    written(Path(), "day,share,n\n60,30,10", "survey.csv")
    line = "fit mine.toml --deaths deaths.csv --seroprevalence survey.csv --read percent=true"
    assert (
        cli(*line.split(), "--policy", "given", "--samples", 0, "--breaks", "", "--out", "a")[0]
        == 0
    )
    assert abm.load_result("a").errors.observed[1] == 3
