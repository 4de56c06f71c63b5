"""What does a failed delivery do under each policy? python analysis/failed_delivery.py"""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from common import Estimate, estimate, exact, figure_path, germany, page, save, values

import abm

DAY, DAYS = 70, 28  # while second doses are due under both extended policies
FAILURE = {"supply.failures": [{"day": DAY, "days": DAYS}]}
POLICIES = ["standard", "no_reserve", "in_label", "off_label", "first_priority"]
BASE = germany(14e6, {"policies.no_reserve": {"like": "standard", "reserve": 0}})

# The control for a first dose that lasts: one that is gone after twelve weeks.
WANING = {
    f"vaccine.first.{effect}": [[21, BASE.model_dump()["vaccine"]["first"][effect]], [84, 0]]
    for effect in ("infection", "symptoms", "death")
}


class Findings(NamedTuple):
    planned: abm.Result
    failed: abm.Result

    def extra_deaths(self, policy: str) -> Estimate:
        return estimate(deaths(self.failed, policy) - deaths(self.planned, policy))

    def cost_of_reserve(self, deliveries: str) -> Estimate:
        result = getattr(self, deliveries)
        return estimate(deaths(result, "standard") - deaths(result, "no_reserve"))


def deaths(result: abm.Result, policy: str) -> pd.Series:
    return values(result, policy, "deaths").value


def overdue(result: abm.Result, policy: str) -> pd.Series:
    """By day, as the mean of the replicates."""
    return result.ledger[result.ledger.policy == policy].set_index("day").overdue


def study(changes: dict[str, Any], replicates: int = 30) -> Findings:
    scenarios = BASE.replace(changes), BASE.replace(changes | FAILURE)
    return Findings(*(abm.compare(s, POLICIES, replicates=replicates) for s in scenarios))


def meanfield(changes: dict[str, Any]) -> pd.Series:
    """Deaths under each policy."""
    return pd.Series(exact(BASE.replace(changes), POLICIES), POLICIES)


def show(found: Findings, path: Path) -> None:
    figure, (left, right) = page(f"Four weeks without deliveries, from day {DAY}", 2)
    for y, (policy, colour) in enumerate(found.failed.colours.items()):
        style = {"linestyle": ":", "linewidth": 4} if policy == "no_reserve" else {}  # on in_label
        left.plot(overdue(found.failed, policy) / 1e6, color=colour, label=policy, **style)
        for result, shift, face in zip(found, (-0.15, 0.15), ("white", colour), strict=True):
            point = estimate(deaths(result, policy))
            right.errorbar(
                point.mean, y + shift, xerr=point.margin(), fmt="o", color=colour, mfc=face
            )
        print(
            f"{policy:16} deaths {estimate(deaths(found.failed, policy))},"
            f" of which {found.extra_deaths(policy)} extra;"
            f" most overdue {overdue(found.failed, policy).max():,.0f},"
            f" and {overdue(found.planned, policy).max():,.0f} as planned"
        )
    for name in found._fields:
        print(f"With deliveries {name}, the reserve costs {found.cost_of_reserve(name)} lives")
    controls = {"lasts": meanfield(FAILURE), "wanes": meanfield(FAILURE | WANING)}
    print("The mean field's deaths after the failure, with a first dose that")
    print(pd.DataFrame(controls).map("{:,.0f}".format))

    left.axvspan(DAY, DAY + DAYS, color="#f0f0f0", zorder=0)
    left.set(xlabel="Day", ylabel="Second doses overdue (million people)")
    left.legend(frameon=False)
    right.set_yticks(range(len(POLICIES)), POLICIES)
    right.set_xlabel("Deaths as planned (open) and after it (filled), with 95% interval")
    right.xaxis.set_major_formatter("{x:,.0f}")
    right.invert_yaxis()
    save(figure, path)


if __name__ == "__main__":
    path = figure_path(__doc__)
    show(study({}), path)
