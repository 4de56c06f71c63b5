"""Do the intervals of `fit` cover the truth? python analysis/fit_coverage.py"""

import argparse

import numpy as np
import pandas as pd

import abm

TRUTH = {0: 1.5, 40: 0.8, 80: 1.25}  # R, from each day
DELAY_DAYS = 10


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
    for replicate in range(trials):
        days = epidemic(scenario, replicate)
        deaths = pd.DataFrame({"day": range(scenario.days), "deaths": days.reported})
        fit = abm.fit(
            unknown,
            deaths,
            breaks=list(TRUTH)[1:],
            delay_days=DELAY_DAYS,
            start=scenario.days,
            samples=0,
        )
        last = days.iloc[-1][["exposed", "infectious", "susceptible"]] / scenario.population
        state = fit.state[:3].assign(truth=[*last.iloc[:2], 1 - last.sum()])
        found += [
            fit.summary.assign(truth=[0.005 * scenario.population, *TRUTH.values()]),
            state.rename(columns={"state": "quantity"}),
            fit.weekly.assign(quantity="count", truth=fit.weekly.observed),
        ]
    table = pd.concat(found, ignore_index=True)[["quantity", "truth", "value", "low", "high"]]
    return table.assign(covered=table.truth.between(table.low, table.high))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    for quantity, rows in estimates(parser.parse_args().trials).groupby("quantity", sort=False):
        print(f"{quantity}: the 95% intervals hold {rows.covered.mean():.1%} of {len(rows)} cases")
