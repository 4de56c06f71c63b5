"""How far do individuals move the benefit from the mean field? python analysis/heterogeneity.py"""

from pathlib import Path
from typing import Any

from common import figure_path, germany, interval, page, save, values

import abm

# People live with their own group: the high-risk mostly alone or in pairs. These sizes are assumed.
HOUSEHOLDS = {
    "contacts.layers.high_risk_homes": {
        "sizes": [0.45, 0.5, 0.05],
        "weight": 2,
        "groups": ["high_risk"],
    },
    "contacts.layers.other_homes": {
        "sizes": [0.35, 0.3, 0.15, 0.15, 0.05],
        "weight": 2,
        "groups": ["health_workers", "low_risk"],
    },
}
REFUSAL = {"adherence.refusal_clustering.network": 1}
SUPERSPREADING = {"disease.infectiousness_cv": 1.5}  # offspring dispersion k = 0.18
CASES: dict[str, dict[str, Any]] = {
    "Mixing freely": {"contacts.kind": "mixed"},
    "Mixing freely, superspreading": {"contacts.kind": "mixed"} | SUPERSPREADING,
    "Network": {},
    "Network, clustered refusal": REFUSAL,
    "Network, superspreading": SUPERSPREADING,
    "Network, both": REFUSAL | SUPERSPREADING,
    "Households": HOUSEHOLDS,
    "Households that refuse together": HOUSEHOLDS
    | {"adherence.refusal_clustering": {"high_risk_homes": 0.5, "other_homes": 0.5}},
}
POLICIES = ["standard", "off_label"]


def main(path: Path, agents: int = 1_000_000, replicates: int = 60) -> None:
    hesitant = {f"groups.{name}.willing": 0.7 for name in abm.load("germany-2021").groups}
    base = germany(46e6, {"agents": agents, **hesitant})
    exact = abm.compare(base, POLICIES, engine="meanfield")
    figure, row = page("What individuals change, with 70% willing and the same stated R", 2)
    results = [
        abm.compare(base.replace(c), POLICIES, replicates=replicates) for c in CASES.values()
    ]
    panels = (
        ("standard", "value", "Deaths under standard"),
        ("off_label", "averted", "Deaths averted by off_label"),
    )
    for axes, (policy, column, title) in zip(row, panels, strict=True):
        expected = values(exact, policy, "deaths")[column].item()
        print(f"{title}\n  {'Mean field':32}{expected:8,.0f}")
        for y, (name, result) in enumerate(zip(CASES, results, strict=True)):
            mean, half = interval(values(result, policy, "deaths")[column])
            axes.errorbar(mean, y, xerr=half, fmt="o", color=result.colours[policy])
            print(f"  {name:32}{mean:8,.0f} ± {half:,.0f}")
        axes.axvline(expected, color="#555555", linestyle="--", label="Mean field")
        axes.set_yticks(range(len(CASES)), CASES if axes is row[0] else [])
        axes.set(
            xlabel=f"{title}, with 95% interval", xlim=(0, None), ylim=(len(CASES) - 0.5, -0.5)
        )
        axes.xaxis.set_major_formatter("{x:,.0f}")
    row[0].legend(frameon=False, loc="upper left")
    save(figure, path)


if __name__ == "__main__":
    main(figure_path(__doc__))
