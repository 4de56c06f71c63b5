"""The studies still run."""

import adherence
import failed_delivery
import heterogeneity
import pytest


@pytest.mark.parametrize("study", [adherence, failed_delivery, heterogeneity])
def test_a_study_prints_its_figures_and_draws_them(study, tmp_path, capsys):
    study.main(tmp_path / "figure.png", agents=10_000, replicates=2)
    assert (tmp_path / "figure.png").stat().st_size > 10_000
    assert "nan" not in capsys.readouterr().out
