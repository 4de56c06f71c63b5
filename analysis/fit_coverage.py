"""Do the intervals of `fit` cover a known R(t)? python analysis/fit_coverage.py"""

import argparse

import numpy as np
import pandas as pd

import abm

TRUTH = {0: 1.5, 40: 0.8, 80: 1.25}  # R, from each day
DELAY_DAYS = 10


def reported_deaths(scenario: abm.Scenario, replicate: int) -> pd.DataFrame:
    """The agents' deaths, each reported after a delay of its own."""
    model = abm.Model(scenario, replicate=replicate)
    model.run_model()
    days = np.repeat(np.arange(scenario.days), np.int64(model.datacollector.model_vars["deaths"]))
    days += np.random.default_rng(replicate).gamma(4, DELAY_DAYS / 4, len(days)).round().astype(int)
    counts = np.bincount(days, minlength=scenario.days)[: scenario.days]
    return pd.DataFrame({"day": range(scenario.days), "deaths": counts})


def estimates(trials: int) -> pd.DataFrame:
    """A row for each epidemic and piece of R(t)."""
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
    for replicate in range(trials):
        deaths = reported_deaths(scenario, replicate)
        fit = abm.fit(unknown, deaths, breaks=list(TRUTH)[1:], delay_days=DELAY_DAYS)
        found.append(fit.summary.query("quantity == 'reproduction'"))
    table = pd.concat(found, ignore_index=True).assign(truth=lambda rows: rows.day.map(TRUTH))
    return table.assign(covered=table.truth.between(table.low, table.high))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    table = estimates(parser.parse_args().trials)
    print(table.groupby("day")[["truth", "value", "low", "high", "covered"]].mean().round(3))
    print(f"The 95% intervals cover the truth in {table.covered.mean():.1%} of {len(table)} cases")
