"""The two engines agree, and `check` notices when they do not."""

import json

import pytest
from support import TOWN, figure

import abm
from abm.agents import parameters, policy_run
from abm.agents.calibration import Calibration
from abm.questions.reproduce.maier import NOISE_FREE, POLICIES
from abm.questions.reproduce.maier_engines import variant
from abm.scenario import shipped


@pytest.mark.parametrize(("case", "expected"), NOISE_FREE.items())
def test_mean_field_is_within_five_percent_of_maier(case, expected):
    scenario = variant(abm.load("germany-2021", {"transmission.drift.noise": 0}), *case)
    result = abm.compare(scenario, POLICIES, engine="meanfield")
    ours = [figure(result, "deaths", "standard", "high_risk")]
    ours += [figure(result, "deaths", policy, "high_risk", "averted") for policy in POLICIES[1:]]
    assert ours == pytest.approx(expected, rel=0.05)


@pytest.mark.long
def test_check_passes_on_germany_and_shows_the_published_table(cli):
    code, out, _ = cli("check", "--agents", 100_000, "--replicates", 12)
    assert code == 0
    for part in "The gap shrinks", "Maier et al.", "109,514", "What the network changes", "passed":
        assert part in out


def test_check_passes_with_every_policy_and_the_gap_falls_as_the_root_of_the_agents(cli):
    policies = "none,standard,in_label,off_label,first_priority,second_priority,mixed,single_dose"
    code, out, _ = cli("check", TOWN, "--policies", policies, "--set", "days=130", "--json")
    gaps = [row["gap"] for row in json.loads(out)["gaps"]]
    assert code == 0
    assert 2 < gaps[0] / gaps[2] < 8


def faster_transmission(monkeypatch):
    rates = Calibration.contact_rates
    monkeypatch.setattr(Calibration, "contact_rates", lambda *given: 1.06 * rates(*given))


def late_protection(monkeypatch):
    protection = parameters.protection_of
    monkeypatch.setattr(
        parameters,
        "protection_of",
        lambda s: protection(s.replace({"vaccine.first.onset_days": 17})),
    )


def everyone_willing(monkeypatch):
    shares = policy_run.PolicyRun.willing
    monkeypatch.setattr(policy_run.PolicyRun, "willing", lambda self: shares(self) * 0 + 1)


@pytest.mark.parametrize("damage", [faster_transmission, late_protection, everyone_willing])
@pytest.mark.long_after(1)
def test_check_fails_when_the_agents_are_broken(cli, monkeypatch, damage):
    damage(monkeypatch)
    code, out, _ = cli("check", TOWN, "--replicates", 100)
    assert code == 1
    assert "disagreements" in out
    assert "FAILED" in out


@pytest.mark.parametrize("name", sorted(set(shipped()) - {"germany-2021", "england-campaign"}))
@pytest.mark.long_after(1)
def test_check_passes_on_every_other_shipped_scenario(cli, name):
    """England takes long, and has a smaller twin in test_england.py."""
    agents = min(abm.load(name).population, 500_000 if name == "cholera" else 200_000)
    code, out, _ = cli("check", name, "--agents", agents, "--replicates", 10)
    assert code == 0, out
