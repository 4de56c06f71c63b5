"""Quick versions of `analysis/evidence.py`: the agents reach each paper's answer."""

import evidence


def assert_hold(rows, most_error):
    for row in rows:
        assert row.holds(errors=2), row
        assert row.error < most_error * row.expected, row


def test_maiers_table_i():
    published = {
        "R 1.2, 14M, in_label: deaths prevented": 14_600,
        "R 1.2, 14M, in_label: cases prevented": 180_000,
        "R 1.2, 14M, off_label: deaths prevented": 28_400,
        "R 1.2, 14M, off_label: cases prevented": 328_000,
    }
    assert_hold(evidence.maier_tables(published, 1.2, 14, replicates=100), 0.05)


def test_grasslys_ranking_and_deaths_averted():
    second, first, mixed = rows = list(evidence.grassly(replicates=50))
    assert second.agents < mixed.agents < first.agents
    assert_hold(rows, 0.06)


def test_berrys_exact_cases():
    assert_hold(evidence.berry_exact(replicates=15), 0.002)


def test_azmans_final_sizes():
    assert_hold(evidence.azman_final_sizes(replicates=15), 0.01)


def test_hill_and_keelings_allocation_beats_both_pure_strategies():
    assert_hold(evidence.hill_and_keeling(replicates=40), 0.2)
