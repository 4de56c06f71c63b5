"""What the studies share."""

import argparse
import sys
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import abm


def germany(second_quarter: float, changes: dict[str, Any]) -> abm.Scenario:
    """With this many doses in the second quarter, and no noise in R unless `changes` adds it."""
    quarters = [(0, 14e6), (84, second_quarter)]
    supply = [{"day": day, "days": 84, "doses": doses} for day, doses in quarters]
    base = {"supply.deliveries": supply, "transmission.drift.noise": 0}
    return abm.load("germany-2021", base | changes)


def values(result: abm.Result, policy: str, outcome: str, group: str = "all") -> pd.DataFrame:
    """A row for each replicate."""
    rows = result.runs
    wanted = (rows.policy == policy) & (rows.outcome == outcome) & (rows.group == group)
    return rows[wanted].set_index("replicate")


def exact(scenario: abm.Scenario, policies: list[str], group: str = "all") -> np.ndarray:
    """The mean field's deaths under each policy."""
    result = abm.compare(scenario, policies, engine="meanfield")
    return np.array([values(result, name, "deaths", group).value.item() for name in policies])


class Estimate(NamedTuple):
    mean: float
    error: float  # standard
    replicates: int

    def margin(self, confidence: float = 0.95) -> float:
        """Half the width of Student's t interval."""
        return float(stats.t.ppf((1 + confidence) / 2, self.replicates - 1) * self.error)

    def __str__(self) -> str:
        return f"{self.mean:,.0f} ± {self.margin():,.0f}"


def estimate(sample: pd.Series) -> Estimate:
    return Estimate(float(sample.mean()), float(sample.sem()), len(sample))


def page(title: str, panels: int = 1) -> tuple[Figure, np.ndarray]:
    figure, row = plt.subplots(1, panels, figsize=(11, 4.4), layout="constrained", squeeze=False)
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
    for axes in row[0]:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e8e8e8")
        axes.set_axisbelow(True)
    return figure, row[0]


def figure_path(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    default = Path(f"{Path(sys.argv[0]).stem}.png")
    parser.add_argument("figure", nargs="?", type=Path, default=default, help="where it is saved")
    return parser.parse_args().figure


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=110)
    print(f"The figure is in {path}")
