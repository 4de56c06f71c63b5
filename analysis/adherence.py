"""How much adherence can off-label lose before it stops paying? python analysis/adherence.py"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import estimate, exact, figure_path, germany, page, save, values

import abm
from abm.reference import maier
from abm.views.style import colour

# Percent of the high-risk people who would have accepted. The curves are straight, so few will do.
LOSSES = np.array([0, 15, 30, 45])
POLICIES = ["standard", "off_label"]


class Findings(NamedTuple):
    """High-risk deaths that off-label averts at each loss."""

    agents: pd.DataFrame  # a row for each replicate
    meanfield: np.ndarray

    def curve(self) -> np.ndarray:
        """The agents' means, and the margins of their 95% intervals."""
        points = [estimate(self.agents[loss]) for loss in LOSSES]
        return np.transpose([(point.mean, point.margin()) for point in points])


def study(target: float, changes: dict[str, Any], replicates: int = 30) -> Findings:
    base = germany(46e6, {"transmission.drift.target": target} | changes)
    agents, meanfield = {}, []
    for loss in LOSSES:
        scenario = base.replace({"policies.off_label.willingness.high_risk": 1 - loss / 100})
        result = abm.compare(scenario, POLICIES, replicates=replicates)
        agents[loss] = values(result, "off_label", "deaths", "high_risk").averted
        meanfield.append(np.subtract(*exact(scenario, POLICIES, "high_risk")))
    return Findings(pd.DataFrame(agents), np.array(meanfield))


def papers_tie(target: float) -> float:
    """By the equations of Maier et al., along a line, as its dose tables stop near 40%."""

    def deaths(policy: str, loss: float) -> float:
        phases = maier.phases(policy, (14e6, 46e6), 1 - loss / 100)
        return maier.simulate(phases, maier.futures(target, 1, noise=0)).deaths[0, 0]

    at_30, at_40 = (deaths("standard", 0) - deaths("off_label", loss) for loss in (30, 40))
    return 40 + 10 * at_40 / (at_30 - at_40)


def tie(averted: np.ndarray) -> float:
    """The loss at which a falling curve crosses zero, or NaN if it does not."""
    return float(np.interp(0, averted[::-1], LOSSES[::-1], left=np.nan, right=np.nan))


def show(findings: dict[float, Findings], path: Path) -> None:
    figure, row = page("Off-label against standard, as fewer high-risk people accept it", 2)
    ink = colour(abm.load("germany-2021"), "off_label")
    for axes, (target, found) in zip(row, findings.items(), strict=False):
        mean, margin = found.curve()
        print(
            f"Target R {target}: the agents tie at a loss of {tie(mean):.1f}%"
            f" ({tie(mean - margin):.1f} to {tie(mean + margin):.1f}),"
            f" the mean field at {tie(found.meanfield):.1f}%,"
            f" the paper's equations at {papers_tie(target):.1f}%"
        )
        cost = estimate((found.agents[0] - found.agents[LOSSES[-1]]) / LOSSES[-1])
        print(
            f"  Each point lost costs {cost} deaths,"
            f" and {np.ptp(found.meanfield) / LOSSES[-1]:,.0f} in the mean field"
        )
        axes.errorbar(
            LOSSES, mean, margin, fmt="o-", color=ink, label="Agents on a network, 95% interval"
        )
        axes.plot(LOSSES, found.meanfield, "--", color="#555555", label="Mean field")
        axes.axhline(0, color="k", linewidth=0.8)
        axes.set_title(f"Target R {target}, 14M + 46M doses", loc="left")
        axes.set(xlabel="Adherence lost (%)", ylabel="High-risk deaths averted")
        axes.yaxis.set_major_formatter("{x:,.0f}")
    row[0].legend(frameon=False)
    save(figure, path)


if __name__ == "__main__":
    path = figure_path(__doc__)
    show({target: study(target, {}) for target in (1.05, 1.2)}, path)
