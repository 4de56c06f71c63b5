"""The wording that all views share."""

from collections.abc import Mapping
from typing import Any

from abm.formatting import capital, number, with_noun
from abm.results.findings import Findings
from abm.scenario import outcomes
from abm.scenario.draws import drawn_keys, is_noisy
from abm.scenario.features import claim_keys
from abm.scenario.policies import PICKS
from abm.views.blocks import Blocks, Text
from abm.views.naming import input_name


def subject(findings: Findings) -> str:
    return outcomes.subject(findings.settings["outcome"], findings.settings["group"])


def least(findings: Findings) -> str:
    """As "fewest deaths". A user's own measure need not be a count."""
    is_own = outcomes.named(findings.settings["outcome"]).kind == "own"
    return f"{'lowest' if is_own else 'fewest'} {subject(findings)}"


def amount(findings: Findings, count: float) -> str:
    return outcomes.amount(findings.settings["outcome"], findings.settings["group"], count)


def method(findings: Findings) -> str:
    scenario, settings = findings.scenario, findings.settings
    parts = [f"{scenario.population:,} people", with_noun(str(scenario.days), "days")]
    if settings["agents"]:
        contacts = " on a network" if scenario.contacts.is_network() else " mixing freely"
        parts.append(
            f"{settings['agents']:,} agents{contacts * scenario.transmission.is_from_people()}"
        )
    else:
        parts.append(f"{settings['engine']} engine")
    count = settings["replicates"]
    if settings["agents"] or is_noisy(scenario) or drawn_keys(scenario) or count > 1:
        parts += [with_noun(count, "replicates"), f"seed {settings['seed']}"]
    return ", ".join(parts)


def opening(findings: Findings, answer: str) -> Blocks:
    yield Text(findings.scenario.title, "heading")
    yield Text(method(findings))
    yield Text(answer, "answer")
    if caveats := findings.settings.get("rests_on"):
        yield Text("\n".join(caveats), "caveats")


def column_title(label: str) -> str:
    """On two lines of about the same length, which keeps a column of numbers narrow."""
    title = label.capitalize()
    breaks = [(title[:i], title[i + 1 :]) for i, letter in enumerate(title) if letter == " "]
    return "\n".join(min(breaks, key=lambda lines: max(map(len, lines)), default=(title,)))


def axis_title(findings: Findings, key: str) -> str:
    """A key in words. One that has none reads better as it was typed than with its parts apart."""
    name = input_name(findings, key)
    return key if name.endswith(")") else capital(name)


def range_name(findings: Findings) -> str:
    """By the share of further replicates that it holds, on average."""
    count = findings.settings["replicates"]
    # Results that do not say have plain percentiles, which hold less than their name.
    share = findings.settings.get("range_covers", 0.95 * (count - 1) / (count + 1))
    return f"{share:.0%} range"


def sampling_note(findings: Findings) -> str:
    agents, population = findings.settings["agents"], findings.scenario.population
    if not agents or agents == population:
        return ""
    return (
        f"Each agent stands for {number(population / agents)} people, so the ranges are wider than"
        " those of the full population."
    )


def precision_note(findings: Findings) -> str:
    settings = findings.settings
    if "precision" not in settings:
        return ""
    aim = f"each mean averted is known to within {settings['precision']}, with 95% confidence"
    if settings["precision_reached"]:
        return f"Replicates were added until {aim}."
    cap = f"the cap of {settings['max_replicates']:,} replicates"
    return f"The precision was not reached: {cap} came before {aim}."


def engine_notes(findings: Findings) -> list[str]:
    notes, is_direct = [], findings.settings["engine"] == "direct"
    if is_direct:
        notes.append(
            "The direct engine works in whole weeks, and counts people as unprotected in the week"
            " of a second dose that does not act at once. It leaves out day 0's cases, that"
            " vaccination slows transmission, and that the infected are no longer at risk."
        )
    contacts = findings.scenario.contacts
    if findings.settings["engine"] == "agents" and (contacts.graph or contacts.layers):
        notes.append(
            "Loops in these contacts can put R far below its stated value. `abm run` measures it."
        )
    if features := findings.settings["meanfield_leaves_out"]:
        engine = "direct engine" if is_direct else "mean field"
        notes.append(f"The {engine} leaves out {', '.join(features)}.")
    if claim_keys(findings.scenario, findings.policies, PICKS):
        notes.append("Without individuals, a ring gives no doses and an order changes nothing.")
    return notes


def notes_on_equations(findings: Findings) -> list[str]:
    """For a view that shows no mean field beside the agents, and so has none to explain."""
    return [] if findings.settings["engine"] == "agents" else engine_notes(findings)


def with_error(row: Mapping[Any, Any]) -> str:
    """What a row of the summary averts, and its standard error if it has one."""
    shown = outcomes.named(row["outcome"]).shown
    return shown(row["averted"]) + f" ±{shown(row['averted_se'])}" * (row["averted_se"] > 0)


def verdict(ok: bool) -> str:
    return "ok" if ok else "FAIL"
