"""A scenario as it was understood."""

import datetime
from collections.abc import Sequence

import numpy as np

from abm.fields import Curve, points
from abm.scenario import Scenario
from abm.scenario.features import NETWORK, left_out
from abm.scenario.mixing import contact_matrix, reciprocity_change
from abm.scenario.policies import Claim
from abm.scenario.scenario import readings, remarks
from abm.scenario.study import agent_count, agents_by_group, delivered_by_day, find_policy
from abm.vaccination.schedule import pooled_schedule
from abm.views.blocks import Blocks, Table, Text
from abm.wording import figure, listed, number

_MOST_COLUMNS = 20


def description(scenario: Scenario, policies: Sequence[str]) -> Blocks:
    if files := readings(scenario):
        yield Text("Read from files", "heading")
        yield Text("\n".join(f"{key}: {reading}" for key, reading in files.items()))
    if said := remarks(scenario):
        yield Text("Assumed in reading it", "heading")
        yield Text("\n".join(said))
    yield from _groups(scenario)
    yield from _transmission(scenario)
    yield from _vaccine(scenario)
    yield from _supply(scenario)
    if policies:
        yield Text("Policies: their claims on each day's doses, in order", "heading")
        yield Text("\n".join(f"{name}: {_claims(scenario, name)}" for name in policies))
    if scenario.uncertainty:
        yield Text("Uncertain keys", "heading")
        rows = [
            [key, spread.distribution, figure(spread.low), figure(spread.high)]
            for key, spread in scenario.uncertainty.items()
        ]
        yield Table(["Key", "Distribution", "Low", "High"], rows, labels=2)


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _curve(curve: Curve[float]) -> str:
    days, values = zip(*points(curve), strict=True)
    if min(values) == max(values):
        return f"{values[0]:.4g}"
    return f"{min(values):.3g} to {max(values):.3g} over days {days[0]}-{days[-1]}"


def _groups(scenario: Scenario) -> Blocks:
    yield Text(f"People: {scenario.population:,}, as {agent_count(scenario):,} agents", "heading")
    rows = []
    for (name, group), agents in zip(
        scenario.groups.items(), agents_by_group(scenario), strict=True
    ):
        exposed, infectious, immune, primed = group.initial_shares()
        shares = group.willing, group.fatality, exposed + infectious, immune, primed
        counts = f"{group.size:,}", f"{agents:,}", str(group.tier)
        rows.append([name, *counts, *map(_percent, shares), f"{group.outside_risk:g}"])
    header = ["Group", "People", "Agents", "Tier", "Willing", "Fatality", "Infected\non day 0"]
    yield Table([*header, "Immune", "Primed", "Outside\nrisk"], rows)


def _transmission(scenario: Scenario) -> Blocks:
    disease, transmission, contacts = scenario.disease, scenario.transmission, scenario.contacts
    lines = [
        f"Latent for {disease.latent_days:g} days and infectious for {disease.infectious_days:g},"
        f" on average; {_percent(disease.symptomatic)} have symptoms."
    ]
    if transmission.is_from_outside():
        lines.append(f"Infection from outside: {_curve(transmission.outside_per_day)} a day.")
    if transmission.is_from_people():
        drift = transmission.drift
        then = f", then drifting towards {drift.target:g}" if drift else ""
        then += (
            f", a target that moves by {drift.per_day:g} a day" if drift and drift.per_day else ""
        )
        lines.append(f"R: {_curve(transmission.reproduction)}{then}.")
    matrix = contact_matrix(scenario)
    if contacts.graph:
        network = contacts.graph.network
        lines.append(
            f"Your network: {len(network.labels):,} people and {len(network.weights):,} pairs."
        )
    elif contacts.fixed_share():
        edges = contacts.fixed_share() * agents_by_group(scenario) @ matrix.sum(axis=1) / 2
        lines.append(f"A new network for each replicate, of about {edges:,.0f} pairs of agents.")
    if features := [name for name in left_out(scenario) if name != NETWORK]:
        lines.append(f"Also in use: {', '.join(features)}.")
    yield Text("Transmission", "heading")
    yield Text("\n".join(lines))
    if contacts.sources() and len(matrix) <= _MOST_COLUMNS:
        names = list(scenario.groups)
        rows = [[name, *(f"{c:.2f}" for c in row)] for name, row in zip(names, matrix, strict=True)]
        what = "Weighted contacts" if contacts.graph else "Contacts"
        yield Table([f"{what} of one person in", *names], rows)
    if (change := reciprocity_change(scenario)) >= 0.0005:
        yield Text(f"Making the matrix reciprocal moved an entry by up to {change:.1%}.", "note")


def _vaccine(scenario: Scenario) -> Blocks:
    vaccine, rows = scenario.vaccine, []
    for (key, _), table in zip(vaccine.courses(), vaccine.efficacy_table(), strict=True):
        onset = (vaccine.first if "first" in key else vaccine.second).onset_days
        name = ("One dose" if "first" in key else "Two doses") + ", variant" * ("variant" in key)
        if isinstance(key[-1], int):
            name += f", {vaccine.second.by_interval[key[-1]].interval_days} days apart"
        ends = (dict.fromkeys(map(_percent, column[[0, -1]])) for column in table.T)
        rows.append([name, f"{onset} days", *map(" to ".join, ends)])
    yield Text(f"Vaccine: {vaccine.action.replace('_', ' ')}", "heading")
    yield Table(["Efficacy of", "After", "Infection", "Symptoms", "Death", "Transmission"], rows)


def _supply(scenario: Scenario) -> Blocks:
    total, schedule = delivered_by_day(scenario)[-1], pooled_schedule(scenario)
    centres = len(scenario.centres.sites())
    yield Text(f"Supply: {total:,.0f} doses, to {centres} centre{'s' * (centres > 1)}", "heading")
    mondays = np.arange(0, scenario.days, 7)
    weekly = np.column_stack(
        [np.add.reduceat(part[:, 0], mondays) for part in (schedule.arrivals, schedule.capacity)]
    ).round()
    # Weeks that are alike share a row.
    starts = np.flatnonzero(np.r_[True, (weekly[1:] != weekly[:-1]).any(axis=1)])
    rows = []
    for first, end in zip(starts, [*starts[1:], len(weekly)], strict=True):
        day = 7 * int(first)
        when = scenario.start + datetime.timedelta(day) if scenario.start else f"day {day}"
        doses, capacity = weekly[first]
        weeks = f"{first + 1}" + f" to {end}" * bool(end > first + 1)
        rows.append([weeks, str(when), number(doses), number(capacity).replace("inf", "no limit")])
    yield Table(["Week", "From", "Doses a week", "Capacity"], rows, labels=2)


def _claims(scenario: Scenario, name: str) -> str:
    policy = find_policy(scenario, name)
    if policy.replay:
        return "the doses that were given, by tier"
    parts = list(map(_claim, policy.claims or ())) or ["no doses"]
    if policy.reserve:
        parts.append(f"{_percent(policy.reserve)} of second doses are reserved")
    return "; ".join(parts)


def _claim(claim: Claim) -> str:
    who = claim.groups or [f"tier {tier}" for tier in claim.tiers or ()]
    text = f"{claim.dose} doses" + (f" for {listed(list(who))}" if who else "")
    return text + (f" from {claim.after_days} days" if claim.after_days else "")
