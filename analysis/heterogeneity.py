"""How far do individuals move the benefit from the mean field? python analysis/heterogeneity.py"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import Estimate, estimate, exact, figure_path, germany, page, save, values

import abm
from abm.views.style import colour

POLICIES = ["standard", "off_label"]
BASE = germany(46e6, {f"groups.{name}.willing": 0.7 for name in abm.load("germany-2021").groups})

# People live with their own group: the high-risk mostly alone or in pairs. These are assumed.
SIZES = {"high_risk": [0.45, 0.5, 0.05], "low_risk": [0.35, 0.3, 0.15, 0.15, 0.05]}
MEMBERS = {"high_risk": ["high_risk"], "low_risk": ["health_workers", "low_risk"]}
WEIGHT = 2


def at_home(group: str) -> float:
    """The contacts that a household adds for the average person, counted by their weight."""
    others = np.arange(len(SIZES[group]))
    return WEIGHT * float(np.average(others, weights=(others + 1) * SIZES[group]))


def matrix(scale: float, homes: float) -> dict[str, float]:
    """The stated contacts times `scale`, plus those at home times `homes`."""
    return {
        f"contacts.matrix.{row}.{column}": scale * contacts + homes * at_home(row) * (row == column)
        for row, entries in (BASE.contacts.matrix or {}).items()
        for column, contacts in entries.items()
    }


HOUSEHOLDS = {
    f"contacts.layers.{name}_homes": {"sizes": sizes, "weight": WEIGHT, "groups": MEMBERS[name]}
    for name, sizes in SIZES.items()
}
# The two controls: the mixing that households bring but no households, and the reverse. In the
# second, contacts at home and outside add up to a multiple of the stated matrix.
MIXING_ALONE = matrix(1, homes=1)
MIXING_RESTORED = matrix(
    1 + at_home("low_risk") / (BASE.contacts.matrix or {})["low_risk"]["low_risk"], homes=-1
)
MIXED = {"contacts.kind": "mixed"}
SUPERSPREADING = {"disease.infectiousness_cv": 1.5}  # offspring dispersion k = 0.18
NO_BLOCKING = {"vaccine.first.infection": 0, "vaccine.second.infection": 0}

# Each case's changes, and the case that it is measured against.
CASES: dict[str, tuple[dict[str, Any], str | None]] = {
    "Mixing freely": (MIXED, None),
    "Mixing freely, superspreading": (MIXED | SUPERSPREADING, "Mixing freely"),
    "Network": ({}, "Mixing freely"),
    "Network, superspreading": (SUPERSPREADING, "Network"),
    "Network, infection not blocked": (NO_BLOCKING, None),
    "The same, superspreading": (NO_BLOCKING | SUPERSPREADING, "Network, infection not blocked"),
    "Network, clustered refusal": ({"adherence.refusal_clustering.network": 1}, "Network"),
    "Households": (HOUSEHOLDS, "Network"),
    "Households that refuse together": (
        HOUSEHOLDS | {"adherence.refusal_clustering": {f"{name}_homes": 0.5 for name in SIZES}},
        "Households",
    ),
    "Their mixing, without households": (MIXING_ALONE, "Households"),
    "Households, mixing restored": (HOUSEHOLDS | MIXING_RESTORED, "Network"),
}


class Findings(NamedTuple):
    """Each has a column for each case, and a row for each replicate."""

    deaths: pd.DataFrame  # under standard
    averted: pd.DataFrame  # by off_label

    def change(self, case: str, against: str) -> Estimate:
        return estimate(self.averted[case] - self.averted[against])


def study(changes: dict[str, Any], cases: Iterable[str] = CASES, replicates: int = 100) -> Findings:
    deaths, averted = {}, {}
    for name in cases:
        scenario = BASE.replace(changes | CASES[name][0])
        result = abm.compare(scenario, POLICIES, replicates=replicates)
        deaths[name] = values(result, "standard", "deaths").value
        averted[name] = values(result, "off_label", "deaths").averted
    return Findings(pd.DataFrame(deaths), pd.DataFrame(averted))


def meanfield(changes: dict[str, Any]) -> tuple[float, float]:
    """Deaths under standard, and those that off_label averts."""
    standard, off_label = exact(BASE.replace(changes), POLICIES)
    return standard, standard - off_label


def show(found: Findings, path: Path) -> None:
    lines = {"Mean field": meanfield({}), "Mean field, households' mixing": meanfield(MIXING_ALONE)}
    print(f"{'':34}{'Deaths':>16}{'Averted':>16}")
    for name, (deaths, averted) in lines.items():
        print(f"{name:34}{deaths:16,.0f}{averted:16,.0f}")
    names = list(found.averted)
    for name in names:
        against = CASES[name][1] or ""
        change = (
            f"{found.change(name, against)!s:>16} against {against}" if against in names else ""
        )
        print(f"{name:34}", *(f"{estimate(table[name])!s:>16}" for table in found), change, sep="")

    figure, row = page("What individuals change, with 70% willing and the same stated R", 2)
    titles = "Deaths under standard", "Deaths averted by off_label"
    for i, (axes, table, policy) in enumerate(zip(row, found, POLICIES, strict=True)):
        for y, point in enumerate(estimate(table[name]) for name in names):
            axes.errorbar(point.mean, y, xerr=point.margin(), fmt="o", color=colour(BASE, policy))
        for (label, line), dashes in zip(lines.items(), ("--", ":"), strict=True):
            axes.axvline(line[i], color="#555555", linestyle=dashes, label=label)
        axes.set_yticks(range(len(names)), [] if i else names)
        axes.set(
            xlabel=f"{titles[i]}, with 95% interval", xlim=(0, None), ylim=(len(names) - 0.5, -0.5)
        )
        axes.locator_params(axis="x", nbins=5)
        axes.xaxis.set_major_formatter("{x:,.0f}")
    figure.legend(handles=row[0].lines[-2:], frameon=False, loc="outside lower right", ncols=2)
    save(figure, path)


if __name__ == "__main__":
    path = figure_path(__doc__)
    show(study({}), path)
    for case in "Network", "Households", "Households, mixing restored":
        realised, error = abm.Model(BASE.replace(CASES[case][0])).contacts.reproduction()
        print(f"{case}: the stated R of 0.8 is realised as {realised:.3f} (error {error:.3f})")
