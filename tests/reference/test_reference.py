"""The published models in their own form."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from support import figure

import abm
from abm.questions.reproduce import maier as maier_figures
from abm.reference import azman, berry, hill_keeling, maier

# Maier's Tables III-X: start, end, then n2, n1 and n3 of the high-risk and the low-risk group.
Q1_IN_LABEL = [(0, 42, 0, 4421052, 0, 0, 2578947, 0), (42, 84, 0, 0, 4421052, 0, 0, 2578947)]
DOSE_TABLES = {
    ("standard", 14e6, 1): [
        (0, 84, 8842105, 0, 0, 5157894, 0, 0),
        (84, 168, 8842105, 0, 0, 5157894, 0, 0),
    ],
    ("in_label", 14e6, 1): [*Q1_IN_LABEL, *((a + 84, b + 84, *n) for a, b, *n in Q1_IN_LABEL)],
    ("off_label", 14e6, 1): [
        (0, 84, 0, 8842105, 0, 0, 5157894, 0),
        (84, 168, 0, 0, 8842105, 0, 0, 5157894),
    ],
    ("standard", 46e6, 1): [
        (0, 84, 8842105, 0, 0, 5157894, 0, 0),
        (84, 127.75, 15131578, 0, 0, 8826754, 0, 0),
        (127.75, 168, 26315, 0, 0, 22015350, 0, 0),
    ],
    ("in_label", 46e6, 1): [
        *Q1_IN_LABEL,
        (84, 105.75, 0, 7522556, 0, 0, 4388157, 0),
        (105.75, 127.5, 0, 0, 7522556, 0, 0, 4388157),
        (127.5, 147.75, 0, 28195, 0, 0, 11061090, 0),
        (147.75, 168, 0, 0, 28195, 0, 0, 11061090),
    ],
    ("off_label", 46e6, 1): [
        (0, 84, 0, 8842105, 0, 0, 5157894, 0),
        (84, 97, 0, 3127819, 1368421, 0, 1824561, 798245),
        (97, 127.5, 0, 0, 10548872, 0, 0, 6153508),
        (127.5, 147.75, 0, 30075, 0, 0, 11059210, 0),
        (147.75, 168, 0, 0, 30075, 0, 0, 11059210),
    ],
    ("off_label", 46e6, 0.95): [
        (0, 84, 0, 8673913, 0, 0, 5326086, 0),
        (84, 95.5, 0, 2714285, 1187500, 0, 1666666, 729166),
        (95.5, 125.5, 0, 0, 10178571, 0, 0, 6250000),
        (125.5, 146.75, 0, 11801, 0, 0, 11625103, 0),
        (146.75, 168, 0, 0, 11801, 0, 0, 11625103),
    ],
    ("off_label", 46e6, 0.9): [
        (0, 84, 0, 8494382, 0, 0, 5505617, 0),
        (84, 93.5, 0, 2195826, 960674, 0, 1423220, 622659),
        (93.5, 122.5, 0, 0, 9635634, 0, 0, 6245318),
        (122.5, 145.25, 0, 109791, 0, 0, 12348542, 0),
        (145.25, 168, 0, 0, 109791, 0, 0, 12348542),
    ],
}


@pytest.mark.parametrize(("case", "table"), DOSE_TABLES.items())
def test_maiers_phases_are_the_papers_tables_to_the_dose(case, table):
    protocol, second_quarter, adherence = case
    phases = maier.phases(protocol, (14e6, second_quarter), adherence)
    assert [phase[:2] for phase in phases] == [row[:2] for row in table]
    doses = [np.transpose(phase[2:5]).ravel() for phase in phases]
    np.testing.assert_allclose(doses, [row[2:] for row in table], atol=1)


def test_maiers_effective_r_and_reported_incidence_follow_early_growth():
    seed = np.zeros((4, 2, 1))
    seed[1, 1] = 1e-9
    alone = maier.Parameters(contacts=((0, 0), (0, 1)), reported=(0, 0.5), reporting_delay_days=1)
    outcome = maier.simulate([], np.full((400, 1), 1.5), alone, seed)
    assert outcome.effective_reproduction[-2, 0] == pytest.approx(1.5, rel=0.005)  # Euler's error
    growth = np.log(outcome.incidence[-1, 0] / outcome.incidence[-2, 0])
    onsets = outcome.state[0, 1, 0] * 65_953_623 / 3.2 * np.exp(-growth)
    assert outcome.incidence[-1, 0] == pytest.approx(0.5 * onsets / (1 + growth), rel=0.005)


@pytest.mark.long
def test_reproduce_meets_every_figure(cli, monkeypatch):
    monkeypatch.setattr(maier_figures, "_PATHS", 2000)
    code, out, _ = cli("reproduce", "--json")
    rows = json.loads(out)["rows"]
    # So few paths settle the means, but not the percentiles.
    assert [row for row in rows if not row["ok"] and "percentile" not in row["quantity"]] == []
    assert (len(rows), code) == (99, not all(row["ok"] for row in rows))


@pytest.mark.parametrize(
    "fault", [{"onset_days": 14.1}, {"against_infection": (0, 0.505, 0.6)}], ids=str
)
def test_reproduce_notices_a_slightly_wrong_parameter_of_maiers(fault, monkeypatch):
    simulate, wrong = maier.simulate, maier.Parameters(**fault)
    monkeypatch.setattr(maier, "simulate", lambda *given, start: simulate(*given, wrong, start))
    standard = next(f for f in maier_figures.figures(1) if "no noise" in f.quantity)
    assert abs(standard.ours / standard.published - 1) > standard.tolerance


def test_reproduce_exits_with_one_on_a_miss(cli, monkeypatch):
    assert cli("reproduce", "berry")[0] == 0
    monkeypatch.setattr(berry, "ratio_of_cases_averted", lambda *_: 1.7993)
    code, out, _ = cli("reproduce", "berry")
    assert (code, out.count("FAIL")) == (1, 2)


@given(
    st.lists(st.tuples(st.integers(0, 1000), st.integers(0, 50)), min_size=1, max_size=6),
    st.integers(0, 8000),
    st.integers(0, 100),
)
def test_the_allocation_is_the_optimum_of_a_linear_program(groups, doses, percent):
    people, risks = np.array(groups, dtype=float).T
    eye, ones = np.eye(len(people)), np.ones(len(people))
    limits = np.vstack([np.hstack([eye, eye]), np.r_[ones, 2 * ones]])
    best = -linprog(-np.r_[percent / 100 * risks, risks], limits, np.r_[people, doses]).fun
    ours = hill_keeling.heterogeneous(people, risks, doses, percent / 100)
    assert ours.averted == pytest.approx(best, abs=1e-6)
    assert (ours.second_doses <= ours.first_doses).all()
    for pure in hill_keeling.homogeneous(people, risks, doses, percent / 100):
        assert pure.averted <= best + 1e-6


def test_allocate_gives_pairs_below_half_and_writes_its_figures(cli, tmp_path):
    code, out, _ = cli(
        "allocate", "england-2021-ages", "--doses", 6e6, "--relative-efficacy", 0.4, "--json"
    )
    rows = json.loads(out)["rows"]
    assert code == 0
    assert rows[:2] == [
        {"group": "over_80", "first_doses": 2_520_000, "second_doses": 2_520_000},
        {"group": "aged_75_79", "first_doses": 480_000, "second_doses": 480_000},
    ]
    assert len(list(tmp_path.glob("results/*/*.png"))) == 3
    assert cli("allocate", "--relative-efficacy", 80)[0] == 2


@pytest.mark.parametrize("name", ["england-2021", "england-2021-ages"])
def test_the_shipped_best_split_is_the_papers_order(name):
    scenario = abm.load(name)
    groups = scenario.groups.values()
    steps = hill_keeling.schedule([g.size for g in groups], [g.fatality for g in groups], 0.8)
    claims = [(c.tiers[0] - 1, c.dose == "first") for c in scenario.policies["best_split"].claims]
    assert claims == [step[:2] for step in steps[: len(claims)]]


def test_berrys_exact_cases_tend_to_the_ratio_and_tie_at_the_threshold():
    one, two, force = [[0, 0.75], [700, 0.5]], [[0, 0.85], [700, 0.7]], [[0, 0], [730, 1e-7]]
    none, second, first = berry.exact_cases(one, two, 1e-8)
    assert (none - first) / (none - second) == pytest.approx(
        berry.ratio_of_cases_averted(one, two), rel=1e-4
    )
    threshold = berry.risk_threshold(one, two, force_of_infection=force)
    low, high = berry.risk_threshold_bounds(one, two)
    assert low < threshold < high
    for factor, first_wins in (0.999, True), (1.001, False):
        cases = berry.exact_cases(one, two, force, risk_ratio=factor * threshold)
        assert (cases.first_doses < cases.second_doses) == first_wins
    assert berry.doses_to_decide(500, 200) == 200


def test_azmans_dynamics_end_at_the_final_size():
    outbreak = azman.Outbreak(action="all_or_nothing", campaign_days=0.01)
    expected = azman.final_size(1.307683, 500_000, 100_000, 0.6, 1)
    assert azman.cases(outbreak, 100_000, 0, 0.6) == pytest.approx(expected, rel=1e-4)


def test_the_direct_engine_follows_incidence_and_a_variant():
    def averted(changes):
        result = abm.compare(abm.load("five-groups", changes), engine="direct")
        return figure(result, "deaths", "first_priority", column="averted")

    rising, falling = (
        averted({"transmission.outside_per_day": [[0, a], [364, b]]})
        for a, b in [(0, 0.02 / 7), (0.02 / 7, 0)]
    )
    assert rising > falling
    assert (rising + falling) / 2 == pytest.approx(4581.0, abs=0.05)
    halved = {
        "first": {"death": [[90, 0.375], [91, 0.25]]},
        "second": {"death": [[90, 0.475], [91, 0.45]]},
    }
    assert averted({"vaccine.variant": halved}) == pytest.approx(4581.0 / 2, abs=0.05)


def test_the_direct_engine_runs_a_scenario_with_transmission_and_says_what_it_leaves_out(cli):
    code, out, _ = cli("compare", "--engine", "direct", "--replicates", 2)
    assert code == 0
    assert "first_priority averts the most" in out
    assert "leaves out" in out
