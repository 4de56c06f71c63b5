"""The wording and number formats that all views share."""

import math

from abm import runs
from abm.errors import one_of
from abm.experiments.comparison import Comparison
from abm.reproduction import is_noisy
from abm.scenario import Scenario

OUTCOME_NAMES = {
    "infections": "infections",
    "symptomatic": "symptomatic cases",
    "deaths": "deaths",
    "first_doses": "first doses",
    "second_doses": "second doses",
}
HARMS = runs.OUTCOMES[: runs.FIRST_DOSES]


def focus(scenario: Scenario, outcome: str | None, group: str) -> tuple[str, str]:
    """The outcome and group to show. Unless told otherwise: deaths, if anyone can die."""
    fatal = any(group.fatality for group in scenario.groups.values())
    outcome = outcome or ("deaths" if fatal else "infections")
    return one_of("outcome", outcome, HARMS), one_of("group", group, ["all", *scenario.groups])


def subject(outcome: str, group: str) -> str:
    return OUTCOME_NAMES[outcome] + ("" if group == "all" else f" in {group}")


def number(value: float) -> str:
    """Whole people, but a decimal where so few would hide the difference."""
    if math.isnan(value):
        return "-"
    return f"{round(value, 1) + 0:g}" if abs(value) < 10 else f"{value:,.0f}"


def method(comparison: Comparison) -> str:
    scenario, settings = comparison.scenario, comparison.settings
    parts = [f"{scenario.population:,} people", f"{scenario.days} days"]
    if settings["agents"]:
        contacts = " on a network" if scenario.contacts.is_network() else " mixing freely"
        parts.append(
            f"{settings['agents']:,} agents{contacts * scenario.transmission.is_from_people()}"
        )
    else:
        parts.append(f"{settings['engine']} engine")
    if settings["agents"] or is_noisy(scenario):
        count = settings["replicates"]
        parts += [f"{count:,} replicate{'s' * (count > 1)}", f"seed {settings['seed']}"]
    return ", ".join(parts)


def answer(comparison: Comparison, outcome: str, group: str) -> str:
    """The comparison in a sentence."""
    summary, baseline = comparison.summary, comparison.policies[0]
    rows = summary[(summary["outcome"] == outcome) & (summary["group"] == group)]
    what = subject(outcome, group)
    if len(rows) == 1:
        return f"Under {baseline} there are {number(rows['mean'].iloc[0])} {what}."
    best = rows.iloc[1:].sort_values("averted", ascending=False, kind="stable").iloc[0]
    if best["averted"] <= 1e-9 * best["mean"]:
        return f"No policy here has fewer {what} than {baseline}."
    sentence = (
        f"Compared with {baseline}, {best['policy']} averts the most {what}:"
        f" {number(best['averted'])} ({best['averted'] / rows['mean'].iloc[0]:.0%})"
    )
    if not best["averted"] > 2 * best["averted_se"]:
        return f"{sentence}, but that may be chance: run more replicates."
    return f"{sentence}."


def sampling_note(comparison: Comparison) -> str:
    agents, population = comparison.settings["agents"], comparison.scenario.population
    if not agents or agents == population:
        return ""
    return (
        f"Each agent stands for {number(population / agents)} people, so the ranges are wider than"
        " those of the full population."
    )


def twins(comparison: Comparison) -> list[str]:
    """Say so where policies come to the same thing, as equal rows look like a mistake."""
    alike: dict[bytes, list[str]] = {}
    doses = comparison.daily[comparison.daily["outcome"].str.endswith("_doses")]
    for policy, rows in doses.groupby("policy", sort=False):
        alike.setdefault((rows["mean"].round(3) + 0).to_numpy().tobytes(), []).append(str(policy))
    return [
        f"With this supply, {', '.join(names[:-1])} and {names[-1]} give the same doses."
        for names in alike.values()
        if len(names) > 1
    ]


def verdict(ok: bool) -> str:
    return "ok" if ok else "FAIL"
