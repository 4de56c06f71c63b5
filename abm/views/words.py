"""The wording and number formats that all views share."""

import math

from abm.experiments.findings import Findings
from abm.reproduction import is_noisy
from abm.views.blocks import Blocks, Text

OUTCOME_NAMES = {
    "infections": "infections",
    "symptomatic": "symptomatic cases",
    "deaths": "deaths",
    "first_doses": "first doses",
    "second_doses": "second doses",
    "life_years_lost": "life-years lost",
}


def subject(findings: Findings) -> str:
    """The outcome and group that are judged by."""
    outcome, group = findings.settings["outcome"], findings.settings["group"]
    return OUTCOME_NAMES[outcome] + ("" if group == "all" else f" in {group}")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def number(value: float) -> str:
    """Whole people, but a decimal where so few would hide the difference."""
    if math.isnan(value):
        return "-"
    return f"{round(value, 1) + 0:g}" if abs(value) < 10 else f"{value:,.0f}"


def figure(value: float, digits: int = 4) -> str:
    """Of any size."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def method(findings: Findings) -> str:
    scenario, settings = findings.scenario, findings.settings
    parts = [f"{scenario.population:,} people", f"{scenario.days} days"]
    if settings["agents"]:
        contacts = " on a network" if scenario.contacts.is_network() else " mixing freely"
        parts.append(
            f"{settings['agents']:,} agents{contacts * scenario.transmission.is_from_people()}"
        )
    else:
        parts.append(f"{settings['engine']} engine")
    count = settings["replicates"]
    if settings["agents"] or is_noisy(scenario) or scenario.uncertainty or count > 1:
        parts += [f"{count:,} replicate{'s' * (count > 1)}", f"seed {settings['seed']}"]
    return ", ".join(parts)


def opening(findings: Findings, answer: str) -> Blocks:
    yield Text(findings.scenario.title, "heading")
    yield Text(method(findings))
    yield Text(answer, "answer")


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
    return f"The cap of {settings['max_replicates']:,} replicates came before {aim}."


def engine_notes(findings: Findings) -> list[str]:
    notes, is_direct = [], findings.settings["engine"] == "direct"
    if is_direct:
        notes.append(
            "The direct engine leaves out that vaccination slows transmission, and that people who"
            " have been infected are no longer at risk."
        )
    contacts = findings.scenario.contacts
    if findings.settings["engine"] == "agents" and (contacts.graph or contacts.layers):
        notes.append(
            "Loops in these contacts can put R far below its stated value. `abm run` measures it."
        )
    if features := findings.settings["meanfield_leaves_out"]:
        engine = "direct engine" if is_direct else "mean field"
        notes.append(f"The {engine} leaves out {', '.join(features)}.")
    return notes


def verdict(ok: bool) -> str:
    return "ok" if ok else "FAIL"
