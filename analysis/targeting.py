"""One dose or two against mpox, and for whom? python analysis/targeting.py"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from common import Estimate, estimate, figure_path, page, save, values

import abm

WHOM: dict[str, dict[str, Any]] = {
    "At random": {},
    "Most connected": {"order": "most_contacts"},
    "In rings": {"ring": {"traced": 0.5, "delay_days": 3}},
}
COURSES = {"one dose": [], "two doses": [{"dose": "second", "after_days": 28}]}
POLICIES = {
    f"{whom}, {course}": {"claims": [*second, {"dose": "first", **pick}], "reserve": len(second)}
    for whom, pick in WHOM.items()
    for course, second in COURSES.items()
}
# The disease and the efficacies are those of `mpox`. All that is set here is assumed.
BASE = abm.load(
    "mpox",
    {
        "groups": {"at_risk": {"size": 200_000, "initial": {"infectious_people": 400}}},
        "contacts": {"degree": 6, "activity_cv": 2},
        "transmission": {"reproduction": 2},
        "vaccine.first.onset_days": 14,
        "vaccine.second.onset_days": 14,
        "supply.deliveries": [{"day": 28, "days": 140, "doses": 4_000}],
        "policies": POLICIES,
        "compare": ["none", *POLICIES],
    },
)
CASES: dict[str, dict[str, Any]] = {
    "Very unequal contacts": {},
    "Equal activity": {"contacts.activity_cv": 0},
    "Doses act at once": {"vaccine.first.onset_days": 0, "vaccine.second.onset_days": 0},
    "Five times the doses": {"supply.scale": 5},
}


def study(
    changes: dict[str, Any], cases: Iterable[str] = CASES, replicates: int = 100
) -> dict[str, abm.Result]:
    scenarios = {name: BASE.replace(changes | CASES[name]) for name in cases}
    return {name: abm.compare(own, replicates=replicates) for name, own in scenarios.items()}


def averted(result: abm.Result, policy: str) -> pd.Series:
    """Infections, in each replicate."""
    return values(result, policy, "infections").averted


def lead_of_one_dose(result: abm.Result, whom: str) -> Estimate:
    return estimate(averted(result, f"{whom}, one dose") - averted(result, f"{whom}, two doses"))


def doses(result: abm.Result, policy: str) -> float:
    return sum(values(result, policy, f"{n}_doses").value.mean() for n in ("first", "second"))


def show(found: dict[str, abm.Result], path: Path) -> None:
    figure, row = page("Mpox: whom a scarce dose goes to, and one dose or two", len(found))
    for axes, (case, result) in zip(row, found.items(), strict=True):
        unvaccinated = values(result, "none", "infections").value
        print(f"{case}: {estimate(unvaccinated)} infections without vaccine. Averted (doses):")
        for y, whom in enumerate(WHOM):
            cells = []
            for course, shift, colour in zip(
                COURSES, (-0.2, 0.2), ("#0072B2", "#E69F00"), strict=True
            ):
                point = estimate(averted(result, policy := f"{whom}, {course}"))
                cells.append(f"{course} {point} ({doses(result, policy):,.0f})")
                each, margin = (x / doses(result, policy) for x in (point.mean, point.margin()))
                axes.barh(y + shift, each, 0.38, xerr=margin, color=colour, label=course)
            print(f"  {whom:16}{'; '.join(cells)}; one leads by {lead_of_one_dose(result, whom)}")
        axes.set_yticks(range(len(WHOM)), WHOM if axes is row[0] else [])
        axes.set(title=case, xlabel="Infections averted per dose", ylim=(len(WHOM) - 0.5, -0.5))
        if axes is not row[0]:
            axes.sharex(row[0])
    row[0].autoscale(axis="x")
    figure.legend(
        handles=row[0].containers[1:4:2], frameon=False, loc="outside lower right", ncols=2
    )
    save(figure, path)


if __name__ == "__main__":
    path = figure_path(__doc__)
    show(study({}), path)
