"""How much adherence can off-label lose before it stops paying? python analysis/adherence.py"""

from pathlib import Path

import numpy as np
from common import figure_path, germany, interval, page, save, values

import abm

LOSSES = np.arange(0, 61, 10)  # percent of the high-risk people who would have accepted
POLICIES = ["standard", "off_label"]


def tie(averted: np.ndarray) -> float:
    """The loss at which a falling curve crosses zero."""
    return float(np.interp(0, averted[::-1], LOSSES[::-1]))


def main(path: Path, agents: int = 1_000_000, replicates: int = 60) -> None:
    figure, row = page("Off-label against standard, as fewer high-risk people accept it", 2)
    for axes, target in zip(row, (1.05, 1.2), strict=True):
        points, exact = [], []
        for loss in LOSSES:
            changes = {
                "agents": agents,
                "transmission.drift.target": target,
                "policies.off_label.willingness.high_risk": 1 - loss / 100,
            }
            scenario = germany(46e6, changes)
            result = abm.compare(scenario, POLICIES, replicates=replicates)
            meanfield = abm.compare(scenario, POLICIES, engine="meanfield")
            points.append(interval(values(result, "off_label", "deaths", "high_risk").averted))
            exact.append(values(meanfield, "off_label", "deaths", "high_risk").averted.item())
        mean, half = np.transpose(points)
        print(
            f"Target R {target}: the agents tie at a loss of {tie(mean):.1f}%"
            f" ({tie(mean - half):.1f} to {tie(mean + half):.1f}),"
            f" the mean field at {tie(np.array(exact)):.1f}%"
        )
        colour = result.colours["off_label"]
        axes.errorbar(
            LOSSES, mean, half, fmt="o-", color=colour, label="Agents on a network, 95% interval"
        )
        axes.plot(LOSSES, exact, "--", color="#555555", label="Mean field")
        axes.axhline(0, color="k", linewidth=0.8)
        axes.set_title(f"Target R {target}, 14M + 46M doses", loc="left")
        axes.set(xlabel="Adherence lost (%)", ylabel="High-risk deaths averted")
        axes.yaxis.set_major_formatter("{x:,.0f}")
    row[0].legend(frameon=False)
    save(figure, path)


if __name__ == "__main__":
    main(figure_path(__doc__))
