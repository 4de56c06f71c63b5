"""The studies still run."""

import adherence
import failed_delivery
import heterogeneity
import pytest
from support import ROOT


@pytest.mark.parametrize("study", [adherence, failed_delivery, heterogeneity])
def test_a_study_prints_its_figures_and_draws_them(study, tmp_path, capsys):
    study.main(tmp_path / "figure.png", agents=10_000, replicates=2)
    assert (tmp_path / "figure.png").stat().st_size > 10_000
    assert "nan" not in capsys.readouterr().out


def test_the_benchmark_measures_our_workloads_and_alike_peers(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "analysis" / "benchmark")
    import peers
    import workloads

    workloads.germany(5000, on=True)()
    assert len(workloads.ensemble(1000, 2, 1)()) == 20
    assert workloads.deliveries(100)().supply.deliveries
    assert workloads.edge_list(400)().population == 100
    for prepare in peers.twodose, peers.eon, peers.plain_mesa:
        assert 0.08 < prepare(10_000)() < 0.25
