"""The studies still run."""

import sys

import adherence
import failed_delivery
import heterogeneity
import pytest


@pytest.mark.parametrize("study", [adherence, failed_delivery, heterogeneity])
def test_a_study_prints_its_figures_and_draws_them(study, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["study", str(tmp_path / "figure.png")])
    study.main(agents=10_000, replicates=2)
    assert (tmp_path / "figure.png").stat().st_size > 10_000
    assert "nan" not in capsys.readouterr().out
