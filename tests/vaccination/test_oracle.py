"""The agents against a plain simulator, on generated scenarios.

Both engines share their rules for protection, claims and stock, so their agreement cannot vouch
for those. TWODOSE_ORACLE_SCENARIOS=200 makes a longer run.
"""

import os
import random
from functools import cache

import numpy as np
import pytest
from plain_simulator import simulate
from support import samples, standard_error, town

import abm

SCENARIOS = int(os.environ.get("TWODOSE_ORACLE_SCENARIOS", 12))
OUTCOMES = ["infections", "symptomatic", "deaths", "first_doses", "second_doses"]
PLAIN_RUNS, AGENT_RUNS = 32, 80


def efficacies(rng, low, high):
    """Level, waning or rising, with some left to their defaults."""
    shape = rng.choice([None, [(4, 1), (30, 0.3)], [(0, 0), (16, 1)]])

    def curve(peak):
        return [[day, peak * part] for day, part in shape] if shape else peak

    infection = rng.uniform(low, high)
    symptoms = rng.uniform(infection, 0.95)
    optional = {
        "symptoms": symptoms,
        "death": rng.uniform(symptoms, 0.95),
        "transmission": rng.uniform(low, high),
    }
    kept = {effect: curve(peak) for effect, peak in optional.items() if rng.random() < 0.7}
    return {"infection": curve(infection), **kept}


def vaccine(rng, number):
    first = {"onset_days": rng.randint(0, 8), **efficacies(rng, 0.3, 0.7)}
    second = {"onset_days": rng.randint(0, 6), **efficacies(rng, 0.6, 0.9)}
    made = {"action": ["leaky", "all_or_nothing"][number // 2 % 2], "first": first}
    if number % 3 == 0:
        made["variant"] = {
            "first": efficacies(rng, 0, 0.2),
            "second": efficacies(rng, 0.1, 0.4),
            "share": [[0, rng.uniform(0.1, 0.4)], [30, rng.uniform(0.5, 0.9)]],
        }
    if number % 3 == 1 or rng.random() < 0.2:
        second["boosts_within_days"] = rng.randint(3, 11)
    if number % 3 == 2 or rng.random() < 0.2:
        second = {key: value for key, value in second.items() if key.endswith("_days")}
        second["transmission"] = rng.uniform(0.2, 0.6)
        second["by_interval"] = [
            {"interval_days": 7, **efficacies(rng, 0.4, 0.6)},
            {"interval_days": 25, **efficacies(rng, 0.8, 0.9)},
        ]
    if rng.random() < 0.5:
        made["primed_onset_days"] = rng.randint(0, 8)
    return made | {"second": second}


def group(rng, tier):
    """Shares are whole people, as the plain simulator does not round at random."""
    initial = {
        "exposed": rng.choice([0.02, 0.04]),
        "infectious": rng.choice([0.02, 0.04]),
        "immune": rng.choice([0, 0.1]),
        "primed": rng.choice([0, 0.3]),
    }
    if rng.random() < 0.6:
        initial |= {"one_dose": rng.choice([0.2, 0.5]), "one_dose_days_ago": rng.randint(1, 15)}
    return {
        "size": rng.choice([200, 300, 400]),
        "tier": tier,
        "willing": rng.choice([0.7, 0.9, 1]),
        "fatality": rng.uniform(0.2, 0.4),
        "initial": initial,
    }


def claims(rng):
    first = {"dose": "first", "by_tier": rng.random() < 0.7}
    second = {"dose": "second", "after_days": rng.randint(7, 16), "by_tier": rng.random() < 0.7}
    early = {"dose": "second", "after_days": 5, "groups": [rng.choice("abc")]}
    return rng.choice([[first, second], [second, first], [early, first, second]])


def generated(number):
    """Any twelve in a row cross the contacts, the action and the vaccine's main feature.

    The epidemic and the campaign are short and overlap, so that a few days of protection count.
    Deliveries and capacity are whole doses a day.
    """
    rng = random.Random(number)
    outside = rng.choice([0.004, 0.015, [[0, 0], [40, 0.04]]])
    return {
        "days": 40,
        "groups": {"a": group(rng, 1), "b": group(rng, rng.choice([1, 2])), "c": group(rng, 2)},
        "disease": {
            "latent_days": rng.uniform(2, 4),
            "infectious_days": rng.uniform(3, 6),
            "symptomatic": rng.uniform(0.5, 0.9),
        },
        "contacts": {"kind": ["network", "mixed"][number % 2], "degree": 4},
        "transmission": {"reproduction": rng.uniform(1.6, 2.6), "outside_per_day": outside},
        "vaccine": vaccine(rng, number),
        "supply": {
            "deliveries": [
                {"day": 0, "days": 1, "doses": rng.randint(150, 450)},
                {"day": rng.randint(4, 10), "days": 20, "doses": 20 * rng.randint(25, 45)},
            ]
        },
        "centres": {"weekly_capacity": 7 * rng.randint(40, 90)},
        "policies": {"own": {"claims": claims(rng)}},
        "compare": ["own"],
    }


@cache
def plain_run(number, run):
    return simulate(generated(number), "own", seed=f"{number} {run}")


def gaps(number, effort):
    """For each group and outcome: the plain mean, the agents' excess, and its standard error."""
    scenario = town(generated(number))
    result = abm.compare(scenario, replicates=effort * AGENT_RUNS, seed=number, workers=1)
    runs = [plain_run(number, run) for run in range(effort * PLAIN_RUNS)]
    for name, members in {"all": "abc", "a": "a", "b": "b", "c": "c"}.items():
        for outcome in OUTCOMES:
            plain = [sum(run[member, outcome] for member in members) for run in runs]
            agents = samples(result, outcome, group=name)
            error = np.hypot(standard_error(plain), standard_error(agents))
            yield name, outcome, np.mean(plain), agents.mean() - np.mean(plain), error


def disagreements(rows):
    return "; ".join(
        f"{outcome} in {name}: {gap:+.1f} ± {error:.1f} on {mean:.1f}"
        for name, outcome, mean, gap, error in rows
        if abs(gap) > 4 * error
    )


@pytest.mark.parametrize("number", range(SCENARIOS))
def test_the_agents_agree_with_a_plain_simulator(number):
    for effort in (1, 2, 4, 8):
        rows = list(gaps(number, effort))
        if all(error <= 0.025 * mean for name, _, mean, _, error in rows if name == "all"):
            break
    else:
        pytest.fail("the standard errors are too large to mean anything")
    # Among hundreds of gaps, chance now and then gives one of four errors. With more runs it
    # shrinks, while a real one grows.
    if disagreements(rows):
        assert disagreements(gaps(number, 2 * effort)) == ""
