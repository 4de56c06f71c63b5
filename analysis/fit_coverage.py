"""Do the intervals of `fit` cover the truth? python analysis/fit_coverage.py"""

import argparse
import warnings
from typing import Any

import numpy as np
import pandas as pd
from common import values
from joblib import Parallel, delayed

import abm

TRUTH = {0: 1.5, 40: 0.8, 80: 1.25}  # R, from each day
DELAY_DAYS = 10

STEPS = {0: 1.4, 35: 0.95, 77: 1.2}  # the same, of the campaign
CAMPAIGN = {
    "days": 126,
    "agents": None,
    "compare": ["given", "later"],
    "groups": {
        "old": {"size": 100_000, "admission": 0.2, "fatality": 0.05, "initial": {"exposed": 0.004}},
        "young": {"size": 300_000, "admission": 0.02, "tier": 2, "initial": {"exposed": 0.004}},
    },
    "contacts": {"kind": "mixed", "degree": 8},
    "transmission.reproduction": list(STEPS.items()),
    "variants": {
        "resident": {},
        "new": {"transmissibility": 1.5, "introduced": {"day": 30, "days": 14, "people": 300}},
    },
    "vaccine": {
        "first": {"onset_days": 10, "infection": 0.5, "admission": 0.7},
        "second": {"onset_days": 7, "infection": 0.8, "admission": 0.95},
    },
    "supply": {"deliveries": [{"doses": 260_000}]},
    "centres": {},
    "policies": {
        "given": {
            "replay": {
                "first_doses": [8000] * 18,
                "second_doses": [0] * 3 + [8000] * 13,
                "step_days": 7,
            }
        },
        "later": {"like": "given", "interval_days": 56},
    },
}
# Each key's true value, and a prior that is not centred on it
FREE = {
    "variants.new.transmissibility": (1.5, (1, 3)),
    "variants.new.introduced.people": (300, {"distribution": "lognormal", "low": 10, "high": 3000}),
    "groups.old.admission": (0.2, (0.05, 0.5)),
    "groups.old.fatality": (0.05, (0.01, 0.15)),
}
REPORTED, SAMPLES = 0.3, 500  # the share of cases, and the samples of a week or a survey


def epidemic(scenario: abm.Scenario, replicate: int) -> pd.DataFrame:
    """The agents' days, with each death `reported` after a delay of its own."""
    model = abm.Model(scenario, replicate=replicate)
    model.run_model()
    table = pd.DataFrame(model.datacollector.model_vars)
    days = np.repeat(np.arange(scenario.days), np.int64(table.deaths))
    days += np.random.default_rng(replicate).gamma(4, DELAY_DAYS / 4, len(days)).round().astype(int)
    return table.assign(reported=np.bincount(days, minlength=scenario.days)[: scenario.days])


def estimates(trials: int) -> pd.DataFrame:
    """A row for each epidemic and interval: of R(t), the state at both ends, and each week."""
    changes = {
        "days": 154,
        "agents": None,
        "groups": {"everyone": {"size": 300_000, "fatality": 0.03, "initial": {"exposed": 0.005}}},
        "contacts.kind": "mixed",
        "transmission.reproduction": list(TRUTH.items()),
        "supply": {},
    }
    scenario, found = abm.load("starter", changes), []
    unknown = scenario.replace({"transmission.reproduction": 1})
    keys: dict[str, Any] = {
        "breaks": list(TRUTH)[1:],
        "delay_days": DELAY_DAYS,
        "start": scenario.days,
    }
    for replicate in range(trials):
        days = epidemic(scenario, replicate)
        deaths = pd.DataFrame({"day": range(scenario.days), "deaths": days.reported})
        fit = abm.fit(unknown, deaths, samples=0, workers=1, **keys)
        last = days.iloc[-1][["exposed", "infectious", "susceptible"]] / scenario.population
        state = fit.state[:3].assign(truth=[*last.iloc[:2], 1 - last.sum()])
        found += [
            fit.summary.assign(truth=[0.005 * scenario.population, *TRUTH.values()]),
            state.rename(columns={"state": "quantity"}),
            fit.weekly.assign(quantity="count", truth=fit.weekly.observed),
        ]
    return _judged(found)


def surveillance(scenario: abm.Scenario, seed: int) -> dict[str, Any]:
    """Five tables from one run of the agents, as `abm.fit` takes them."""
    result = abm.compare(scenario, ["given"], replicates=1, seed=seed)
    random = np.random.default_rng(seed)
    everyone = (
        result.daily.query("group == 'all'").pivot_table("mean", "day", "outcome").astype(int)
    )
    by_group = result.daily.query("group != 'all' and outcome == 'admissions'")
    shares = result.by_variant.query("variant == 'new' and day % 7 == 3").set_index("day").share
    never = (everyone.susceptible / (scenario.population - everyone.deaths.cumsum()))[[40, 80, 120]]
    typed = pd.DataFrame({"day": shares.index - 3, "new": random.binomial(SAMPLES, shares)})
    tested = pd.DataFrame({"day": never.index, "positive": random.binomial(SAMPLES, 1 - never)})
    counts = {"cumulative": False}
    return {
        "deaths": {"file": everyone[["deaths"]]} | counts,
        "admissions": {"file": by_group[["day", "group", "mean"]], "admissions": "mean"} | counts,
        "cases": {
            "file": everyone[[]].assign(cases=random.binomial(everyone.symptomatic, REPORTED))
        }
        | counts,
        "variants": {"file": typed, "sample_size": SAMPLES, "delay_days": 0},
        "seroprevalence": {"file": tested, "sample_size": SAMPLES, "delay_days": 0},
    }


def through_a_campaign(trials: int, samples: int, workers: int = 1) -> pd.DataFrame:
    """The same of a fit to all five tables, and of the range of its `samples` and their answers."""
    scenario = abm.load("starter", CAMPAIGN)
    truth = [0.004 * scenario.population, *STEPS.values(), *(v for v, _ in FREE.values()), REPORTED]
    wrong = {key: 1.3 * value for key, (value, _) in FREE.items()}
    unknown = scenario.replace(wrong | {"transmission.reproduction": 1})
    keys: dict[str, Any] = {
        "free": {key: prior for key, (_, prior) in FREE.items()},
        "breaks": list(STEPS)[1:],
    }
    keys |= {"policy": "given", "delay_days": 0, "samples": samples, "workers": 1}

    def averted(scenario: abm.Scenario, replicates: int) -> pd.Series:
        result = abm.compare(scenario, engine="meanfield", replicates=replicates, workers=1)
        return values(result, "later", "admissions").averted

    def trial(seed: int) -> pd.DataFrame:
        with warnings.catch_warnings(action="ignore", category=abm.InputWarning):  # by chance
            fit = abm.fit(unknown, **surveillance(scenario, seed), seed=seed, **keys)
        rows = fit.summary.assign(truth=truth)
        if not samples:
            return rows
        drawn = fit.samples.value.to_numpy().reshape(-1, len(truth))
        drawn = np.column_stack([drawn, averted(fit.fitted, len(drawn))])
        low, high = np.quantile(drawn, [0.025, 0.975], axis=0, method="weibull")
        ranges = {
            "quantity": [*["the range of the samples"] * len(truth), "admissions averted"],
            "truth": [*truth, averted(scenario, 1).item()],
            "value": drawn.mean(axis=0),
        }
        return pd.concat([rows, pd.DataFrame(ranges).assign(low=low, high=high)])

    return _judged(Parallel(workers)(delayed(trial)(seed) for seed in range(1, trials + 1)))


def _judged(found: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(found, ignore_index=True)[["quantity", "truth", "value", "low", "high"]]
    return table.assign(covered=table.truth.between(table.low, table.high))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    trials = parser.parse_args().trials
    warnings.filterwarnings("ignore", "The fit is poor")  # by chance, now and then
    for title, table in {
        "Deaths alone": estimates(trials),
        "Five tables, through a campaign": through_a_campaign(trials, 39, workers=-1),
    }.items():
        print(title)
        for quantity, rows in table.groupby("quantity", sort=False):
            print(f"  {quantity}: the 95% intervals hold {rows.covered.mean():.1%} of {len(rows)}")
