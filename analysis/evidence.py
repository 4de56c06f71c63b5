"""The agents against each paper, from scenarios alone: python analysis/evidence.py

Takes about five minutes on two cores. The tests run the same cases with fewer replicates.
"""

import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import Estimate, estimate, exact, figure_path, germany, page, save, values

import abm
from abm.questions.reproduce.maier import NOISE_FREE, POLICIES, QUANTITIES, TABLES
from abm.questions.reproduce.maier_engines import MODELS_DIFFER
from abm.reference import azman, berry, hill_keeling, maier

CONFIDENCE = 0.999  # of each figure's t interval, as there are over fifty
TABLES_DIFFER = 0.03  # Maier's means from the paper's own equations, as `abm reproduce` measures
# A death comes when the illness ends, so with this none falls after the run.
NO_DELAY = {"disease.latent_days": 0.1, "disease.infectious_days": 0.1}


class Row(NamedTuple):
    """Two links: the mean field to the paper, and the agents to the mean field."""

    case: str
    expected: float
    limit: float  # for the mean field, as a share of the expected value: its measured difference
    meanfield: float
    gap: Estimate  # the agents less the mean field, on the same paths of R
    overall: float = np.inf  # for the agents against the paper, lest the two allowances add up

    @property
    def agents(self) -> float:
        return self.meanfield + self.gap.mean

    @property
    def chance(self) -> float:
        """The gap that Monte Carlo error allows, as a share of the expected value."""
        return self.gap.margin(CONFIDENCE) / self.expected

    def holds(self, errors: float = 0) -> bool:
        """A smaller run may add that many standard errors to the overall limit."""
        return (
            abs(self.meanfield / self.expected - 1) <= self.limit
            and abs(self.gap.mean / self.expected) <= self.chance
            and abs(self.agents - self.expected)
            <= self.overall * self.expected + errors * self.gap.error
        )


class Engines:
    """A scenario as the agents run it, and as the mean field does on those and more paths of R."""

    def __init__(
        self, scenario: abm.Scenario, policies: Sequence[str], replicates: int, paths: int = 1
    ):
        self.agents = abm.compare(scenario, policies, replicates=replicates, engine="agents")
        self.meanfield = abm.compare(scenario, policies, replicates=paths, engine="meanfield")

    def measure(
        self, policy: str, outcome: str, column: str, group: str = "all"
    ) -> tuple[float, Estimate]:
        """The mean field's figure, and the agents' gap to it."""
        agents, meanfield = (
            values(result, policy, outcome, group)[column]
            for result in (self.agents, self.meanfield)
        )
        return meanfield.mean(), estimate(agents - meanfield.to_numpy()[: len(agents)])


def maier_case(target: float, doses: int, changes: dict[str, Any]) -> abm.Scenario:
    return germany(doses, {"contacts.kind": "mixed", "transmission.drift.target": target} | changes)


def maier_without_noise(target: float, doses: int, replicates: int = 200) -> Iterator[Row]:
    engines = Engines(maier_case(target, doses, {}), POLICIES, replicates)
    for i, policy in enumerate(POLICIES):
        yield Row(
            f"R {target}, {doses // 10**6}M: {QUANTITIES[i]}",
            NOISE_FREE[target, doses][i],
            MODELS_DIFFER[target][i],
            *engines.measure(policy, "deaths", "averted" if i else "value", "high_risk"),
            overall=0.05,
        )


def maier_tables(target: float, doses: int, replicates: int, paths: int = 1000) -> Iterator[Row]:
    noisy = {"transmission.drift.noise": 0.032137}
    engines = Engines(maier_case(target, doses, noisy), POLICIES, replicates, paths)
    for policy, (deaths, _, _, cases), differ in zip(
        POLICIES[1:], TABLES[target, doses], MODELS_DIFFER[target][1:], strict=True
    ):
        for outcome, expected in ("deaths", 1000 * deaths), ("symptomatic", 1000 * cases):
            sample = estimate(values(engines.meanfield, policy, outcome, "high_risk").averted)
            yield Row(
                f"R {target}, {doses // 10**6}M, {policy}: {outcome} prevented",
                expected,
                TABLES_DIFFER + differ + sample.margin() / expected,
                *engines.measure(policy, outcome, "averted", "high_risk"),
                overall=0.10,
            )


def five_groups(weekly: float, changes: dict[str, Any]) -> abm.Scenario:
    return abm.load("five-groups", {"transmission.outside_per_day": weekly / 7} | changes)


def averted(scenario: abm.Scenario, engine: str) -> np.ndarray:
    result = abm.compare(scenario, engine=engine)
    return np.array([values(result, p, "deaths").averted.item() for p in scenario.compare[1:]])


def grassly(replicates: int = 50) -> Iterator[Row]:
    """At 0.05% a week and with no delay, as the paper neither removes the infected nor waits.

    Deaths are in proportion to fatality, so fifty times as much only makes chance smaller.
    """
    groups = abm.load("five-groups").groups
    deadly = {f"groups.{name}.fatality": 50 * group.fatality for name, group in groups.items()}
    scenario = five_groups(0.0005, NO_DELAY | deadly)
    engines = Engines(scenario, scenario.compare, replicates)
    for policy, expected in zip(scenario.compare[1:], averted(scenario, "direct"), strict=True):
        measured = engines.measure(policy, "deaths", "averted")
        yield Row(f"{policy}: deaths averted", expected, 0.022, *measured)


def berry_exact(replicates: int = 200) -> Iterator[Row]:
    """A wave that infects half of the unprotected, with thrice the risk for those with a dose."""
    force = [[0, 0.0002], [120, 0.003], [400, 0.0005], [730, 0.0]]
    changes = {"transmission.outside_per_day": force, "groups.vaccinated.outside_risk": 3}
    scenario = abm.load("mpox", changes)
    assert scenario.vaccine
    assert scenario.vaccine.second
    one: Any = scenario.vaccine.first.infection
    two: Any = scenario.vaccine.second.by_interval[0].infection
    cases = berry.exact_cases(one, two, force, doses=100_000, risk_ratio=3)
    expected = {"second_priority": cases.second_doses, "single_dose": cases.first_doses}
    engines = Engines(scenario, list(expected), replicates)
    for policy, value in expected.items():
        yield Row(
            f"{policy}: cases", value, 0.0002, *engines.measure(policy, "infections", "value")
        )


def azman_final_sizes(replicates: int = 1000) -> Iterator[Row]:
    """An all-or-nothing vaccine, given in the first two days of an outbreak of many weeks."""
    seeds, reproduction = 1000, 1.307683
    changes = {
        "groups.everyone.initial": {"exposed_people": seeds},
        "vaccine.action": "all_or_nothing",
        "supply.deliveries": [{"doses": 100_000}],
        "centres": {},
        "policies.standard.interval_days": 1,
    }
    campaigns = {"none": (0, 0.0), "standard": (50_000, 0.88), "single_dose": (100_000, 0.44)}
    engines = Engines(abm.load("cholera", changes), list(campaigns), replicates)
    for policy, campaign in campaigns.items():
        expected = azman.final_size(reproduction, 500_000, *campaign, seeds)
        measured = engines.measure(policy, "infections", "value")
        yield Row(f"{policy}: final size", expected, 0.0003, *measured)


def hill_and_keeling(replicates: int = 50) -> Iterator[Row]:
    """The static limit: the whole stock is given before anyone is infected.

    Only the ratios of the risks bear on the split, so larger risks only make chance smaller.
    """
    scenario, hazard = abm.load("england-2021"), 0.2
    claims = [
        claim.model_dump(exclude_none=True) | ({"after_days": 1} if claim.after_days else {})
        for claim in scenario.policies["best_split"].claims or ()
    ]
    risks = {name: 4.5 * group.fatality for name, group in scenario.groups.items()}
    changes = {
        "days": 110,
        "transmission.outside_per_day": [[100, 0], [101, hazard / 2], [102, hazard / 2], [103, 0]],
        "policies.best_split.claims": claims,
        **{f"groups.{name}.fatality": risk for name, risk in risks.items()},
    }
    policies = ["best_split", "single_dose", "standard"]
    engines = Engines(scenario.replace(changes | NO_DELAY), policies, replicates)

    given = [g.size * g.willing for g in scenario.groups.values()], list(risks.values()), 16e6, 0.8
    best, per_unit = hill_keeling.heterogeneous(*given), 0.95 * -np.expm1(-hazard)
    for policy, pure in zip(policies[1:], hill_keeling.homogeneous(*given), strict=True):
        expected = per_unit * (best.averted - pure.averted)
        lost, gap = engines.measure(policy, "deaths", "averted")
        lead = -lost, gap._replace(mean=-gap.mean)
        yield Row(f"best_split over {policy}: deaths averted", expected, 0.0001, *lead)


def maier_equations(
    target: float, doses: int, delay: float = 0, **parameters: Any
) -> list[maier.Outcome]:
    """Under each policy, with every dose put off by `delay` days."""
    start = maier.calibration().state
    return [
        maier.simulate(
            [p._replace(start=p.start + delay, end=p.end + delay) for p in phases],
            maier.futures(target, 1, noise=0),
            maier.Parameters(**parameters),
            start,
        )
        for phases in (maier.phases(policy, (14e6, doses)) for policy in POLICIES)
    ]


def onset_control(cases: Iterable[tuple[float, int]] = NOISE_FREE) -> dict[str, float]:
    """The mean field's largest gap to Maier's equations, by how a dose takes effect in them."""
    onsets: dict[str, dict[str, Any]] = {
        "exponential": {},
        "fixed": {"delay": 13.75, "onset_days": 0.25},  # a wait, and then one Euler step
    }
    gaps = dict.fromkeys(onsets, 0.0)
    for case in cases:
        ours = exact(maier_case(*case, {}), list(POLICIES), "high_risk")
        for name, onset in onsets.items():
            theirs = np.array([o.deaths[0, 0] for o in maier_equations(*case, **onset)])
            ratios = (ours[0] - ours[1:]) / (theirs[0] - theirs[1:])
            gaps[name] = max(gaps[name], *abs(ratios - 1))
    return gaps


def removal_control() -> dict[str, np.ndarray]:
    """The mean field's gap to Grassly's model for each policy, as each cause is switched off."""
    cases = {
        "1% infected a week": five_groups(0.01, {}),
        "almost nobody infected": five_groups(1e-6, {}),
        "and no delay to death": five_groups(1e-6, NO_DELAY),
    }
    return {name: averted(s, "meanfield") / averted(s, "direct") - 1 for name, s in cases.items()}


def program_control() -> dict[str, np.ndarray]:
    """Our gap to the deaths that Grassly's program averts, by when a first dose protects."""
    program = np.array([3196.0, 4428.2])  # under second_priority and first_priority
    later = {"vaccine.first.onset_days": 21, "vaccine.primed_onset_days": 14}
    return {
        name: averted(five_groups(0.01, changes), "direct")[:2] / program - 1
        for name, changes in (("as in his text", {}), ("a week later", later))
    }


def appendix_e(doses: int) -> np.ndarray:
    """For each future, the share of off-label's cases prevented that a weaker first dose loses."""

    def prevented(target: float, efficacy: float) -> float:
        runs = maier_equations(target, doses, against_symptoms=(0, efficacy, 0.95))
        return runs[0].symptomatic[0, 0] - runs[2].symptomatic[0, 0]

    return np.array([1 - prevented(r, 0.8) / prevented(r, 0.9) for r in MODELS_DIFFER])


def plot(papers: dict[str, list[Row]], path: Path) -> None:
    figure, (axes,) = page("The agents against five papers")
    start, middles = 0, []
    for rows in papers.values():
        x = np.arange(start, start + len(rows))
        agents, meanfield, margin, limit = 100 * np.transpose(
            [
                (*np.array([r.agents, r.meanfield, r.gap.margin()]) / r.expected, r.limit)
                for r in rows
            ]
        )
        marks = (
            axes.errorbar(x, agents - 100, margin, fmt="o", color="#0072B2", markersize=4),
            *axes.plot(x, meanfield - 100, "_", color="#D55E00", markersize=9, mew=2, zorder=3),
            axes.bar(x, 2 * limit, 1, -limit, color="#e0e0e0", zorder=0),
        )
        middles.append(x.mean())
        start += len(rows) + 4
    axes.axhline(0, color="k", linewidth=0.8)
    axes.set_xticks(
        middles, [name.replace(", ", "\n").replace("and K", "and\nK") for name in papers]
    )
    axes.set_ylabel("Difference from the paper (%)")
    axes.use_sticky_edges = False
    axes.autoscale(axis="y")
    labels = "Agents, with 95% interval", "Mean field", "The mean field's limit"
    axes.legend(marks, labels, frameon=False, loc="upper right")
    save(figure, path)


def table(rows: list[Row]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "case": row.case,
            "expected": f"{row.expected:,.0f}",
            "mean field": f"{row.meanfield / row.expected - 1:+.3%}",
            "limit": f"{row.limit:.2%}",
            "agents": f"{row.agents / row.expected - 1:+.2%}",
            "gap": f"{row.gap.mean / row.expected:+.2%}",
            "chance": f"{row.chance:.2%}",
            "holds": row.holds(),
        }
        for row in rows
    )


if __name__ == "__main__":
    path = figure_path(__doc__)
    replicates = {0.8: 200, 1.05: 60, 1.2: 40}  # more where fewer deaths are prevented
    papers = {
        "Maier, without noise": [row for case in TABLES for row in maier_without_noise(*case)],
        "Maier, Tables I and II": [
            row for r, doses in TABLES for row in maier_tables(r, doses, replicates[r])
        ],
        "Grassly": list(grassly()),
        "Hill and Keeling": list(hill_and_keeling()),
        "Berry": list(berry_exact()),
        "Azman": list(azman_final_sizes()),
    }
    for paper, rows in papers.items():
        print(f"\n{paper}\n{table(rows).to_string(index=False)}")
    controls: dict[str, dict[str, Any]] = {
        "The mean field against Maier's equations, whose onset is": onset_control(),
        "The mean field against Grassly's model, with": removal_control(),
        "His model against his program, with protection": program_control(),
        "Maier's Appendix E, with": {f"{n}M doses": appendix_e(n * 10**6) for n in (14, 46)},
    }
    for title, cases in controls.items():
        print(f"\n{title}")
        for name, shares in cases.items():
            print(f"  {name}:", *(f"{share:.2%}" for share in np.atleast_1d(shares)))
    plot(papers, path)
    sys.exit(not all(row.holds() for rows in papers.values() for row in rows))
