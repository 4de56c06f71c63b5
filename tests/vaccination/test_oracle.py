"""The agents against a plain simulator, on generated scenarios.

Both engines share their rules for protection, claims and stock, so their agreement cannot vouch
for those. TWODOSE_ORACLE_SCENARIOS=200 with `-m long` makes a longer run. There, a few campaigns
(22 and 37 among the first 52) fail by less than one dose, probably as `abm` does not round its
shares at random.
"""

import os
import random
from functools import cache

import numpy as np
import pytest
from plain_simulator import simulate
from support import one_group, samples, standard_error, town

import abm

SCENARIOS = int(os.environ.get("TWODOSE_ORACLE_SCENARIOS", 3))  # of each family
HARMS = ["infections", "reinfections", "symptomatic", "admissions", "peak_beds", "deaths"]
DOSES = ["first_doses", "second_doses", "booster_doses"]
PRECISION = 0.025  # the largest standard error of a total harm, as a share of it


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


def one_vaccine(number):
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


def scaled(curve, factor):
    return [[day, y * factor] for day, y in curve] if isinstance(curve, list) else curve * factor


def product(rng, kinds, action):
    """Efficacy against the variant and in one group is lower, and sometimes settled for both."""
    ranges = {"first": (0.3, 0.5), "second": (0.5, 0.7), "booster": (0.7, 0.85)}
    made = {"action": action}
    for kind in kinds:
        made[kind] = {"onset_days": rng.randint(0, 5), **efficacies(rng, *ranges[kind])}
        if "death" in made[kind] and rng.random() < 0.7:
            made[kind]["admission"] = made[kind].pop("death")

    def lower():
        return {
            kind: {"infection": scaled(made[kind]["infection"], rng.random())} for kind in kinds
        }

    own = lower() | ({"against": {"new": lower()}} if rng.random() < 0.4 else {})
    return made | {"against": {"new": lower()}, "by_group": {rng.choice("abc"): own}}


def varied_group(rng, tier, held):
    made = group(rng, tier) | {
        "symptomatic": rng.uniform(0.75, 1),
        "admission": rng.uniform(0.35, 0.5),
        "fatality": rng.uniform(0.15, 0.3),
        "susceptibility": rng.uniform(0.6, 1.4),
    }
    made["initial"] |= {"immune": 0.3, "immune_days_ago": rng.randint(1, 20), "vaccine": held}
    made["initial"] |= {"one_dose": 0.1, "one_dose_days_ago": rng.randint(1, 15)}
    if held != "single":
        made["initial"] |= {"two_doses": 0.2, "two_doses_days_ago": rng.randint(1, 20)}
    return made


def campaign(number):
    """Three products, boosters, three variants, reinfection and a hospital, all at once.

    Any four in a row cross the contacts with a latent period so short that chains of infection
    occur within a day.
    """
    rng = random.Random(f"campaign {number}")
    is_fast, actions = number % 4 < 2, ["leaky", "all_or_nothing"]
    rng.shuffle(actions)
    boosters = rng.choice([["booster"], []])
    vaccines = {
        "main": product(rng, ["first", "second", "booster"], actions[0]),
        "other": product(rng, ["first", "second", *boosters], actions[1]),
        "single": product(rng, ["first", *boosters], rng.choice(actions)),
    }
    vaccines["single"] |= {"groups": rng.choice([["c"], ["a", "c"]])}
    vaccines["other"] |= {"shelf_life_days": rng.randint(2, 6)}
    if rng.random() < 0.3:
        vaccines["other"] |= {"groups": ["a", "b"]}
    disease = {
        "latent_days": 0.05 if is_fast else rng.uniform(1.5, 3),
        "infectious_days": rng.uniform(1, 2) if is_fast else rng.uniform(2.5, 4),
        "stay_days": rng.uniform(5, 10),
        "delay_shape": rng.choice([1, 4, 9]),
    }
    if number % 3 != 1:
        disease["admission_delay_days"] = rng.uniform(3, 9)
    if number % 3 != 2:
        disease["death_delay_days"] = rng.uniform(8, 14)
    immunity = {
        "infection": [[0, rng.choice([0.6, 1])], [rng.randint(10, 25), rng.uniform(0.2, 0.5)]],
        "against": {"new": {"infection": [[0, rng.uniform(0.3, 0.6)], [15, 0.1]]}},
    }
    for effect in rng.sample(["symptoms", "admission", "death", "transmission"], 2):
        immunity[effect] = rng.uniform(0.5, 0.65)
    first = {"dose": "first", "by_tier": rng.random() < 0.7}
    second = {"dose": "second", "after_days": rng.randint(5, 10), "by_tier": rng.random() < 0.7}
    booster = {"dose": "booster", "after_days": rng.randint(6, 14), "by_tier": rng.random() < 0.7}
    booster |= {} if boosters else {"vaccine": "main"}
    named = [
        second | {"vaccine": rng.choice(["main", "other"]), "groups": ["b"]},
        booster | {"vaccine": "main", "groups": [rng.choice("ac")]},
    ]
    return {
        "days": 30,
        "groups": {
            "a": varied_group(rng, 1, "main"),
            "b": varied_group(rng, rng.choice([1, 2]), "other"),
            "c": varied_group(rng, 2, rng.choice(["main", "single"])),
        },
        "disease": disease,
        "contacts": {"kind": ["network", "mixed"][number % 2], "degree": 8},
        "transmission": {"reproduction": rng.uniform(1.8, 2.4), "outside_per_day": 0.02},
        "variants": {
            "old": {},
            "new": {
                "transmissibility": rng.uniform(1.1, 1.5),
                "severity": rng.uniform(1.2, 1.5),
                "introduced": {"day": rng.randint(2, 8), "days": 4, "people": 60},
            },
            "mild": {"severity": 0.5, "introduced": {"day": 1, "days": 10, "people": 40}},
        },
        "immunity": immunity,
        "vaccines": vaccines,
        "supply": {
            "deliveries": [
                {"day": 0, "days": 30, "doses": 30 * rng.randint(12, 25), "vaccine": "main"},
                {"day": rng.randint(0, 3), "days": 1, "doses": 250, "vaccine": "other"},
                {"day": 10, "days": 15, "doses": 15 * rng.randint(6, 15), "vaccine": "other"},
                {"day": rng.randint(0, 5), "days": 10, "doses": 100, "vaccine": "single"},
            ],
            "shelf_life_days": rng.randint(8, 20),
        },
        "centres": {"weekly_capacity": 7 * rng.randint(35, 60)},
        "policies": {"own": {"claims": rng.sample([first, second, booster, *named], 5)}},
        "compare": ["own"],
    }


def rings(number):
    """Few cases and a strong, quick vaccine, so that it matters who is traced, and when.

    Any four in a row cross the steps with scarce doses.
    """
    rng = random.Random(f"rings {number}")
    ring = {"traced": rng.uniform(0.5, 0.8), "delay_days": number % 3, "steps": 1 + number % 2}
    first = {"dose": "first", "ring": ring, "by_tier": rng.random() < 0.5}
    second = {"dose": "second", "after_days": 7} | rng.choice([{}, {"ring": ring | {"steps": 1}}])
    scenario = one_vaccine(number)
    for own in scenario["groups"].values():
        own |= {"size": 600, "initial": {"exposed": 0.02, "infectious": 0.02}}
    return scenario | {
        "days": 25,
        "contacts": {"degree": 4},
        "transmission": {"reproduction": 1.8},
        "vaccine": {"first": {"infection": 0.8}, "second": {"infection": 0.95}},
        "supply": {"deliveries": [{"day": 0, "days": 25, "doses": [5000, 1250][number // 2 % 2]}]},
        "centres": {"weekly_capacity": 7000},
        "policies": {"own": {"claims": [first, second]}},
    }


def reactions(number):
    """Every condition on a claim, the best connected first, and two responses."""
    rng, scenario = random.Random(f"reactions {number}"), one_vaccine(2 * number)
    high = {"measure": "infectious", "above": rng.randint(50, 70)}
    listed = [
        {"dose": "first", "groups": ["a", "c"], "until_coverage": 0.6, "from_day": 2},
        {"dose": "second", "after_days": 8, "when": high, "order": "most_contacts"},
        {"dose": "first", "order": "most_contacts", "until_day": rng.randint(12, 18)},
    ]
    responses = {
        "lockdown": {
            "when": {"measure": "infections", "above": rng.randint(18, 24)},
            "until": {"measure": "infections", "below": 10},
            "delay_days": rng.randint(1, 4),
            "reproduction_factor": 0.4,
        },
        "caution": {"when": high | {"group": "a", "above": 20}, "reproduction_factor": 0.8},
    }
    return scenario | {"policies": {"own": {"claims": listed}}, "responses": responses}


@cache
def plain_run(family, number, run):
    return simulate(family(number), "own", seed=f"{number} {run}")


def breakdowns(result):
    """For each entry of the further tables: its name, the agents' mean, and the plain keys."""
    for row in result.by_doses.itertuples():
        key = "by_doses", row.doses, row.outcome
        yield key, row.mean, [key]
    if "by_variant" in result.tables:
        table = result.by_variant
        # Late weeks are pooled: a dying variant's rare clusters would hide their own spread.
        for (variant, week), rows in table.groupby(["variant", (table.day // 7).clip(upper=2)]):
            keys = [("by_variant", variant, day) for day in rows.day]
            yield ("by_variant", variant, f"from day {7 * week}"), rows["mean"].sum(), keys
    if "by_vaccine" in result.tables:
        for row in result.by_vaccine.groupby("vaccine").tail(1).itertuples():
            books = {
                "first_doses": row.given_first,
                "second_doses": row.given - row.given_first - row.given_booster,
                "booster_doses": row.given_booster,
                "wasted": row.wasted,
                "in_stock": row.in_stock,
            }
            for column, mean in books.items():
                key = "by_vaccine", row.vaccine, column
                yield key, mean, [key]


def runs_needed(family, number):
    """Enough for PRECISION, if the agents vary as much and have twice as many."""
    for count in range(24, 257, 8):
        runs = [plain_run(family, number, run) for run in range(count)]
        totals = [[run["all", outcome] for run in runs] for outcome in HARMS]
        if all(standard_error(x) * np.sqrt(1.5) <= PRECISION * np.mean(x) for x in totals):
            return count
    pytest.fail("the standard errors are too large to mean anything")


def gaps(family, number, count):
    """For each figure: the plain mean, the agents' excess, and its standard error."""
    scenario, replicates = family(number), 2 * count
    loaded = town({"vaccine": None} | scenario)
    result = abm.compare(loaded, replicates=replicates, seed=number, workers=1)
    runs = [plain_run(family, number, run) for run in range(count)]
    for name in "all", *scenario["groups"]:
        for outcome in HARMS + DOSES + ["response_days"] * (name == "all"):
            plain = [run[name, outcome] for run in runs]
            agents = samples(result, outcome, group=name)
            if not agents.size:  # a scenario has no rows for what cannot happen in it
                assert not any(plain)
                continue
            error = np.hypot(standard_error(plain), standard_error(agents))
            yield (name, outcome), np.mean(plain), agents.mean() - np.mean(plain), error
    for name, mean, keys in breakdowns(result):
        plain = [sum(run[key] for key in keys) for run in runs]
        # These tables hold no replicates, so the plain spread stands for both. No count is known
        # better than to one event in all the runs.
        error = max(standard_error(plain), 1 / len(runs)) * np.sqrt(1 + len(runs) / replicates)
        yield name, np.mean(plain), mean - np.mean(plain), error


def disagreements(rows):
    return "; ".join(
        f"{name}: {gap:+.1f} ± {error:.1f} on {mean:.1f}"
        for name, mean, gap, error in rows
        if abs(gap) > 4 * error
    )


@pytest.mark.filterwarnings("ignore:.*every group has its own")
@pytest.mark.parametrize(
    "number", [pytest.param(n, marks=[pytest.mark.long] * (n != 1)) for n in range(SCENARIOS)]
)
@pytest.mark.parametrize("family", [one_vaccine, campaign, rings, reactions])
def test_the_agents_agree_with_a_plain_simulator(family, number):
    count = runs_needed(family, number)
    rows = list(gaps(family, number, count))
    # Agents that varied much more would hide a gap in their own error.
    for (name, *outcome), mean, _, error in rows:
        assert name != "all" or outcome[0] not in HARMS or error <= 1.5 * PRECISION * mean
    # Among hundreds of gaps, chance now and then gives one of four errors. With more runs it
    # shrinks, while a real one grows.
    if disagreements(rows):
        assert disagreements(gaps(family, number, 2 * count)) == ""


def test_groups_that_have_waited_equally_long_share_boosters_whatever_they_began_with():
    held = {"two_doses": 1, "two_doses_days_ago": 100}
    changes = {
        "days": 1,
        "groups": {name: {"size": 100, "initial": held | {"vaccine": name}} for name in "ab"},
        "contacts": {"degree": 4},
        "vaccine": None,
        "vaccines": {name: {"first": {}, "second": {}, "booster": {}} for name in "ab"},
        "supply": {"deliveries": [{"doses": 100, "vaccine": "a"}]},
        "centres": {},
        "policies.own.claims": [{"dose": "booster", "after_days": 90, "vaccine": "a"}],
    }
    result = abm.compare(town(changes), ["own"], replicates=2, workers=1)
    assert samples(result, "booster_doses", group="b") == pytest.approx(50, abs=1)


def test_a_variant_is_brought_in_by_as_many_people_as_stated():
    changes = {
        "days": 1,
        "groups": {"everyone": {"size": 1000}},
        "transmission": {},
        "variants": {"old": {}, "new": {"introduced": {"day": 0, "people": 100}}},
    }
    result = abm.compare(one_group(changes), replicates=2, workers=1)
    assert samples(result, "infections") == pytest.approx(100)
