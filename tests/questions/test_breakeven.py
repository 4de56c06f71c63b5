"""The value at which two policies tie."""

import json

import numpy as np
import pytest
from common import germany
from scipy import stats
from support import CLOSE_CALL, TOWN, figure, town

import abm
from abm.questions.breakeven import crossings

DEATH = "vaccine.first.death"


def tie(*arguments, engine="meanfield", **options):
    return abm.breakeven(*arguments, engine=engine, **options).summary.value.item()


@pytest.mark.parametrize(
    ("doses", "day", "action", "published"),
    [
        (5000, 0, "leaky", 0.560),
        (5000, 0, "all_or_nothing", 0.500),
        (100_000, 100, "leaky", 0.462),
        (100_000, 100, "all_or_nothing", 0.414),
        (499_000, 0, "leaky", 0.349),
        (499_000, 0, "all_or_nothing", 0.349),
    ],
)
@pytest.mark.long_after(1)
def test_azmans_thresholds(doses, day, action, published):
    changes = {
        "supply.deliveries": [{"day": day, "doses": doses}],
        "centres.weekly_capacity": round(0.7 * doses),
        "vaccine.action": action,
    }
    found = tie(abm.load("cholera", changes), {"vaccine.first.infection": (0.1, 0.8)})
    assert found / 0.88 == pytest.approx(published, abs=0.02)


def test_berrys_risk_threshold():
    vary = {"groups.vaccinated.outside_risk": (1, 20)}
    assert tie("mpox", vary, ["second_priority", "single_dose"]) == pytest.approx(8.36, rel=0.03)


@pytest.mark.parametrize(("target", "loss"), [(1.2, 0.38), (1.05, 0.41)])
def test_the_adherence_that_off_label_can_lose(target, loss):
    """The engines follow Maier's deaths to within 5%, so the same goes for the tie."""
    scenario = germany(46e6, {"transmission.drift.target": target})
    vary = {"policies.off_label.willingness.high_risk": (0.3, 1)}
    found = tie(scenario, vary, ["standard", "off_label"], group="high_risk")
    assert 1 - found == pytest.approx(loss, rel=0.05)


@pytest.mark.long
def test_the_policies_do_tie_there_and_the_agents_interval_holds_it():
    scenario = town(CLOSE_CALL | {"contacts.kind": "mixed"})
    exact = tie(scenario, {DEATH: (0, 0.95)})
    there = abm.compare(scenario.replace({DEATH: exact}), engine="meanfield")
    assert figure(there, "deaths", "single_dose", column="averted") == pytest.approx(0, abs=1e-3)
    (found,) = abm.breakeven(scenario, {DEATH: (0, 0.95)}, replicates=30).summary.itertuples()
    assert found.low < exact < found.high < found.low + 0.25


def test_intervals_cover_the_crossing_at_their_stated_rate():
    values, rng, trials = np.linspace(0, 1, 7), np.random.default_rng(1), 400
    covered = 0
    for _ in range(trials):
        slope, shift = rng.normal([[10], [0]], [[2], [2]], (2, 12))
        (found,) = crossings(values, np.outer(slope, values - 0.4) + shift[:, None])
        covered += found.low <= 0.4 <= found.high
    assert stats.binomtest(covered, trials, 0.95).pvalue > 0.001


def test_no_crossing_and_several_are_both_said(cli):
    none = "breakeven", TOWN, "--engine", "meanfield", "--vary", f"{DEATH}=0.8:0.95"
    code, out, _ = cli(*none)
    assert code == 0
    assert "No crossing" in out
    assert json.loads(cli(*none, "--json")[1])["rows"] == []

    # Second doses are best given neither at once nor very late.
    policies = {"usual": {"like": "standard", "interval_days": 60}, "own": {"like": "standard"}}
    rising = {
        "vaccine.second.by_interval": [
            {"interval_days": 1, "infection": 0, "symptoms": 0, "death": 0.1, "transmission": 0},
            {"interval_days": 20},
        ]
    }
    scenario = town(CLOSE_CALL | rising | {"policies": policies, "compare": list(policies)})
    result = abm.breakeven(scenario, {"policies.own.interval_days": (1, 90)}, engine="meanfield")
    assert result.summary.value[1] == pytest.approx(60, abs=0.1)
    assert "2 times" in repr(result)


def test_the_figure_names_the_key_in_words_and_rounds_the_tie():
    result = abm.breakeven(town(CLOSE_CALL), {DEATH: (0, 0.95)}, engine="meanfield")
    (axes,) = result.plot().axes
    assert axes.get_xlabel() == "The efficacy of a first dose against death"
    assert [text.get_text() for text in axes.texts] == [f" tie at {result.summary.value[0]:.3g}"]
