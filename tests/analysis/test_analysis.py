"""The findings of docs/studies.md, on small seeded twins of its studies."""

import adherence
import failed_delivery
import heterogeneity
import numpy as np
import pandas as pd
import pytest
import targeting
from common import estimate
from scipy import stats
from support import ROOT

# Ten times the fatality leaves a tenth of the agents with as many deaths to count.
TWIN = {"agents": 100_000, "groups.high_risk.fatality": 0.625}


def assert_near(found, expected, within):
    """Inside its 99.9% interval, which must be narrow enough to mean something."""
    assert abs(found.mean - expected) < found.margin(0.999) < within


def assert_above(found, least):
    assert found.mean - found.margin(0.99) > least


def test_intervals_are_students():
    sample = pd.Series([1.0, 2, 6])
    found = estimate(sample)
    high = stats.ttest_1samp(sample, 0).confidence_interval().high
    assert found.mean + found.margin() == pytest.approx(high)


def test_off_label_pays_until_over_a_third_are_lost(tmp_path, capsys):
    found = adherence.study(1.2, TWIN, replicates=10)
    assert_above(estimate(found.agents[15]), 0)
    assert_above(estimate(-found.agents[45]), 0)
    assert 33.3 < adherence.tie(found.meanfield) < 37
    assert adherence.papers_tie(1.2) == pytest.approx(38, abs=0.5)
    assert np.isnan(adherence.tie(found.meanfield + 1e6))
    adherence.show({1.2: found}, tmp_path / "figure.png")
    assert f"tie at a loss of {adherence.tie(found.agents.mean()):.1f}%" in capsys.readouterr().out


def test_the_households_mixing_alone_cuts_the_mean_fields_benefit_by_a_third():
    assert heterogeneity.meanfield({})[1] == pytest.approx(9668, abs=0.5)
    assert heterogeneity.meanfield(heterogeneity.MIXING_ALONE)[1] == pytest.approx(6452, abs=0.5)
    # The other control is sound: with the contacts at home, it is the stated mixing again.
    homes, stated = heterogeneity.MIXING_ALONE, heterogeneity.matrix(1, 0)
    both = {key: n + homes[key] - stated[key] for key, n in heterogeneity.MIXING_RESTORED.items()}
    assert heterogeneity.meanfield(both) == pytest.approx(heterogeneity.meanfield({}))


@pytest.mark.long
def test_most_of_what_households_take_comes_back_with_the_mixing(tmp_path, capsys):
    network, homes, restored = cases = "Network", "Households", "Households, mixing restored"
    found = heterogeneity.study(TWIN, cases, replicates=16)
    taken = found.change(network, homes)
    assert_above(taken, 0.15 * found.averted[network].mean())
    assert_above(found.change(restored, homes), 0)
    assert found.change(restored, homes).mean > taken.mean / 2
    heterogeneity.show(found, tmp_path / "figure.png")
    assert f"{found.change(homes, network)} against Network" in capsys.readouterr().out


@pytest.mark.long
def test_superspreading_adds_to_the_benefit_only_where_contacts_last():
    fast = TWIN | {"transmission.drift.target": 1.2}  # where a twin can tell the effect
    cases = "Network, superspreading", "Network", "Mixing freely, superspreading"
    found, exact = heterogeneity.study(fast, cases, replicates=50), heterogeneity.meanfield(fast)[1]
    assert_above(found.change(*cases[:2]), 0)
    assert_near(estimate(found.averted[cases[2]]), exact, within=found.change(*cases[:2]).mean)


def test_clustered_refusal_leaves_the_benefit_as_it_is():
    cases = "Network, clustered refusal", "Network"
    found = heterogeneity.study(TWIN, cases, replicates=12)
    assert_near(found.change(*cases), 0, within=0.25 * found.averted["Network"].mean())


def test_a_reserve_keeps_second_doses_on_time_and_costs_lives(tmp_path, capsys):
    found = failed_delivery.study(TWIN, replicates=6)
    planned, failed = (
        {p: failed_delivery.overdue(result, p).max() / 1e6 for p in result.policies}
        for result in found
    )
    assert failed["standard"] == 0
    for policy in "no_reserve", "in_label", "off_label":
        assert planned[policy] < 0.02 < 1 < failed[policy]
    assert planned["first_priority"] > failed["first_priority"] > 10
    for policy in failed:
        assert_above(found.extra_deaths(policy), 0)
    assert_above(found.cost_of_reserve("failed"), 0)
    failed_delivery.show(found, tmp_path / "figure.png")
    assert f"of which {found.extra_deaths('standard')} extra" in capsys.readouterr().out


def test_a_waning_first_dose_reverses_off_labels_lead_but_not_the_cost_of_a_reserve():
    lasts = failed_delivery.meanfield(failed_delivery.FAILURE)
    wanes = failed_delivery.meanfield(failed_delivery.FAILURE | failed_delivery.WANING)
    assert lasts.off_label < lasts.no_reserve < lasts.standard
    assert wanes.no_reserve < wanes.standard < wanes.off_label


@pytest.mark.long
def test_against_mpox_whom_a_dose_goes_to_matters_only_where_contacts_are_unequal(tmp_path, capsys):
    tenth = {"agents": 20_000, "days": 365}
    found = targeting.study(tenth, ["Very unequal contacts", "Equal activity"], replicates=10)
    (random, connected, rings), equal = (
        [targeting.averted(result, f"{whom}, one dose") for whom in targeting.WHOM]
        for result in found.values()
    )
    assert_above(estimate(connected - rings), 0)
    assert_above(estimate(rings - random), 0)
    assert_above(estimate(connected - 4 * random), 0)
    assert_above(estimate(1.5 * equal[0] - equal[1]), 0)
    assert_above(estimate(equal[0] - equal[2]), 0)
    assert_above(lead := targeting.lead_of_one_dose(found["Equal activity"], "At random"), 0)
    targeting.show(found, tmp_path / "figure.png")
    assert f"one leads by {lead}" in capsys.readouterr().out


def test_the_benchmark_measures_our_workloads_and_alike_peers(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "analysis" / "benchmark")
    import peers
    import workloads

    workloads.germany(5000, on=True)()
    assert len(workloads.ensemble(1000, 2, 1)()) == 20
    assert workloads.steered(1000, True)().equals(workloads.steered(1000, False)())
    assert 0 < workloads.larger_germany(20_000, policies=2)() < 1
    assert len(workloads.long_run(30, "meanfield", "standard")()) > 20
    assert workloads.deliveries(100)().supply.deliveries
    assert workloads.edge_list(400)().population == 100
    for prepare in peers.twodose, peers.eon, peers.plain_mesa:
        assert 0.08 < prepare(10_000)() < 0.25
