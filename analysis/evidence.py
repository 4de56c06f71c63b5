"""The agents against each paper, from scenarios alone: python analysis/evidence.py

Takes about twenty minutes on two cores. The tests run the same cases with fewer replicates.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import figure_path, germany, page, save, values

import abm
from abm.reference import azman, berry, hill_keeling


class Row(NamedTuple):
    case: str
    expected: float
    agents: float
    error: float  # Monte Carlo
    limit: float  # as a share of the expected value; 0 for "within Monte Carlo error"

    def holds(self, errors: float = 0) -> bool:
        """Whether it is within its limit, given that many standard errors of grace."""
        allowed = self.limit * self.expected + (errors if self.limit else 4) * self.error
        return abs(self.agents - self.expected) <= allowed


def estimate(sample: pd.Series) -> tuple[float, float]:
    return sample.mean(), sample.sem()


def maier_case(target: float, doses: int, changes: dict[str, Any], replicates: int) -> abm.Result:
    paper = {"contacts.kind": "mixed", "transmission.drift.target": target}
    scenario = germany(doses * 1e6, paper | changes)
    return abm.compare(scenario, ["standard", "in_label", "off_label"], replicates=replicates)


def maier_tables(
    published: dict[str, float], target: float, doses: int, replicates: int = 2000
) -> Iterator[Row]:
    result = maier_case(
        target, doses, {"agents": 100_000, "transmission.drift.noise": 0.032137}, replicates
    )
    for policy in "in_label", "off_label":
        for outcome, word in ("deaths", "deaths"), ("symptomatic", "cases"):
            case = f"R {target}, {doses}M, {policy}: {word} prevented"
            averted = values(result, policy, outcome, "high_risk").averted
            yield Row(case, published[case], *estimate(averted), 0.10)


def maier_without_noise(
    published: dict[str, float], target: float, doses: int, replicates: int = 600
) -> Iterator[Row]:
    result = maier_case(target, doses, {}, replicates)
    for policy in result.policies:
        deaths, first = values(result, policy, "deaths", "high_risk"), policy == "standard"
        quantity = "deaths under" if first else "prevented by"
        case = f"R {target}, {doses}M, no noise: {quantity} {policy}"
        yield Row(case, published[case], *estimate(deaths.value if first else deaths.averted), 0.05)


def grassly(replicates: int = 1000) -> Iterator[Row]:
    """At 0.05% a week, as the paper does not remove those who have been infected."""
    scenario = abm.load("five-groups", {"transmission.outside_per_day": 0.0005 / 7})
    direct, agents = (
        abm.compare(scenario, engine="direct"),
        abm.compare(scenario, replicates=replicates),
    )
    for policy in scenario.compare[1:]:
        expected = values(direct, policy, "deaths").averted.item()
        averted = values(agents, policy, "deaths").averted
        yield Row(f"{policy}: deaths averted", expected, *estimate(averted), 0.10)


def berry_exact(replicates: int = 200) -> Iterator[Row]:
    """A wave that infects half of the unprotected, with thrice the risk for those with a dose."""
    force = [[0, 0.0002], [120, 0.003], [400, 0.0005], [730, 0.0]]
    changes = {"transmission.outside_per_day": force, "groups.vaccinated.outside_risk": 3}
    scenario = abm.load("mpox", changes)
    one: Any = scenario.vaccine.first.infection
    two: Any = scenario.vaccine.second.by_interval[0].infection
    exact = berry.exact_cases(one, two, force, doses=100_000, risk_ratio=3)
    result = abm.compare(scenario, replicates=replicates)
    for policy, expected in (
        ("second_priority", exact.second_doses),
        ("single_dose", exact.first_doses),
    ):
        yield Row(
            f"{policy}: cases", expected, *estimate(values(result, policy, "infections").value), 0
        )


def azman_final_sizes(replicates: int = 200) -> Iterator[Row]:
    """An all-or-nothing vaccine, given in the first two days of an outbreak of many weeks."""
    seeds, reproduction = 1000, 1.307683
    changes = {
        "groups.everyone.initial": {"exposed_people": seeds},
        "vaccine.action": "all_or_nothing",
        "supply.deliveries": [{"doses": 100_000}],
        "centres": {},
        "policies.standard.interval_days": 1,
    }
    scenario = abm.load("cholera", changes)
    result = abm.compare(scenario, ["none", "standard", "single_dose"], replicates=replicates)
    campaigns = ("none", 0, 0), ("standard", 50_000, 0.88), ("single_dose", 100_000, 0.44)
    for policy, vaccinated, efficacy in campaigns:
        expected = azman.final_size(reproduction, 500_000, vaccinated, efficacy, seeds)
        cases = values(result, policy, "infections").value
        yield Row(f"{policy}: final size", expected, *estimate(cases), 0)


def hill_and_keeling(replicates: int = 200) -> Iterator[Row]:
    """The static limit: the whole stock is given before anyone is infected."""
    scenario = abm.load("england-2021")
    claims = [
        claim.model_dump(exclude_none=True) | ({"after_days": 1} if claim.after_days else {})
        for claim in scenario.policies["best_split"].claims or ()
    ]
    force = [[100, 0], [101, 0.002], [150, 0.002], [151, 0]]
    changes = {
        "days": 280,
        "transmission.outside_per_day": force,
        "policies.best_split.claims": claims,
    }
    policies = ["best_split", "single_dose", "standard"]
    result = abm.compare(scenario.replace(changes), policies, replicates=replicates)

    groups = scenario.groups.values()
    given = [g.size * g.willing for g in groups], [g.fatality for g in groups], 16e6, 0.8
    best, per_unit = hill_keeling.heterogeneous(*given), 0.95 * -np.expm1(-0.1)
    for policy, pure in zip(policies[1:], hill_keeling.homogeneous(*given), strict=True):
        expected = per_unit * (best.averted - pure.averted)
        extra = -values(result, policy, "deaths").averted
        yield Row(f"best_split over {policy}: deaths averted", expected, *estimate(extra), 0)


def plot(papers: dict[str, list[Row]], path: Path) -> None:
    figure, (axes,) = page("The agents against five papers")
    start, middles = 0, []
    for rows in papers.values():
        table, x = pd.DataFrame(rows), np.arange(start, start + len(rows))
        off, error = (100 * (table[c] / table.expected) for c in ("agents", "error"))
        axes.errorbar(x, off - 100, 1.96 * error, fmt="o", color="#0072B2", markersize=4)
        limit = 100 * rows[0].limit
        axes.fill_between([x[0] - 1, x[-1] + 1], -limit, limit, color="#eeeeee", zorder=0)
        middles.append(x.mean())
        start += len(rows) + 4
    axes.axhline(0, color="k", linewidth=0.8)
    axes.set_xticks(
        middles, [name.replace(", ", "\n").replace("and K", "and\nK") for name in papers]
    )
    axes.set_ylabel("Agents against the paper (%)")
    axes.set_title("Each figure with its 95% Monte Carlo interval; grey is the limit", loc="left")
    save(figure, path)


if __name__ == "__main__":
    path, table = figure_path(__doc__), abm.reproduce("maier")
    published = dict(zip(table.quantity, table.published, strict=True))
    cases = [(published, target, doses) for doses in (14, 46) for target in (0.8, 1.05, 1.2)]
    papers = {
        "Maier, without noise": [row for case in cases for row in maier_without_noise(*case)],
        "Maier, Tables I and II": [row for case in cases for row in maier_tables(*case)],
        "Grassly": list(grassly()),
        "Hill and Keeling": list(hill_and_keeling()),
        "Berry": list(berry_exact()),
        "Azman": list(azman_final_sizes()),
    }
    for paper, rows in papers.items():
        report = pd.DataFrame(rows).assign(holds=[row.holds() for row in rows])
        report.insert(3, "off_by", (report.agents / report.expected - 1).map("{:+.1%}".format))
        print(f"\n{paper}\n{report.round(2).to_string(index=False)}")
    plot(papers, path)
    sys.exit(not all(row.holds() for rows in papers.values() for row in rows))
