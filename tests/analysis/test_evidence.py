"""Quick versions of `analysis/evidence.py`: the agents reach each paper's answer."""

from functools import partial

import evidence
import numpy as np
import pytest

import abm

# Each with its replicates, and the most that chance may then excuse, as a share of a figure.
CASES = {
    "maier": (partial(evidence.maier_without_noise, 1.2, 14_000_000), 16, 0.10),
    "maier_tables": (partial(evidence.maier_tables, 1.2, 14_000_000, paths=100), 16, 0.10),
    "grassly": (evidence.grassly, 16, 0.05),
    "hill_and_keeling": (evidence.hill_and_keeling, 12, 0.10),
    "berry": (evidence.berry_exact, 20, 0.003),
    "azman": (evidence.azman_final_sizes, 20, 0.02),
}


def weaker(scenario):
    """Each efficacy of a first dose is 3% lower."""
    first = scenario.vaccine.first.model_dump(exclude_none=True, exclude={"onset_days"})
    return {
        f"vaccine.first.{effect}": np.multiply(curve, (1, 0.97) if np.ndim(curve) else 0.97)
        for effect, curve in first.items()
    }


def later(scenario):
    return {"vaccine.first.onset_days": scenario.vaccine.first.onset_days + 2}


def scarcer(scenario):
    return {"supply.failures": [{"day": 0, "days": scenario.days, "share": 0.03}]}


def alter(monkeypatch, **faults):
    """Change the scenario for these engines. The papers' own models get it as it is."""
    compare = abm.compare

    def altered(scenario, *policies, engine, **options):
        changes = faults[engine](scenario) if engine in faults else {}
        return compare(scenario.replace(changes), *policies, engine=engine, **options)

    monkeypatch.setattr(abm, "compare", altered)


@pytest.mark.parametrize("paper", list(CASES)[1:])  # test_check.py has Maier's without noise
@pytest.mark.long_after(1)
def test_the_agents_reach_the_papers_figures(paper):
    rows, replicates, most = CASES[paper]
    for row in rows(replicates):
        assert row.holds(errors=2), row
        assert row.chance < most, row


@pytest.mark.parametrize(
    ("paper", "fault"),
    [
        # In the other two, next to nobody is infected while doses take effect.
        *((p, later) for p in ("maier", "grassly", "azman")),
        *((p, fault) for p in CASES if p != "maier_tables" for fault in (weaker, scarcer)),
    ],
)
def test_a_fault_that_the_engines_share_misses_the_paper(paper, fault, monkeypatch):
    alter(monkeypatch, meanfield=fault, agents=lambda _: {"agents": 5000})
    assert any(abs(row.meanfield / row.expected - 1) > row.limit for row in CASES[paper][0](2))


def test_a_fault_in_the_agents_alone_misses_the_mean_field(monkeypatch):
    alter(monkeypatch, agents=weaker)
    assert not all(row.holds() for row in evidence.berry_exact(6))


def test_the_onset_is_only_part_of_the_gap_to_maier():
    gaps = evidence.onset_control([(1.05, 14_000_000), (0.8, 46_000_000)])  # the worst of each
    assert 0.02 < gaps["fixed"] < gaps["exponential"] - 0.01


def test_the_gaps_to_grassly_go_with_their_causes():
    as_given, rare, no_delay = map(abs, evidence.removal_control().values())
    assert as_given.min() > 0.27
    assert no_delay.max() < 0.011 < rare.min() < rare.max() < 0.045
    text, week_later = map(abs, evidence.program_control().values())
    assert week_later.max() < 0.001 < 0.02 < text.min()
