"""A scenario as it was understood."""

from collections.abc import Callable, Sequence

import numpy as np

from abm.fields import Curve, points
from abm.formatting import figure, listed, number, percent, with_noun
from abm.scenario import Scenario
from abm.scenario.draws import sampling
from abm.scenario.efficacy import SYMPTOMS
from abm.scenario.features import NETWORK, left_out
from abm.scenario.mixing import contact_matrix, reciprocity_change
from abm.scenario.scenario import pooled_products, readings, remarks
from abm.scenario.study import (
    agent_count,
    agents_by_group,
    delivered_by_day,
    held_shares,
    per_group,
    unprotected_risks,
)
from abm.vaccination.schedule import pooled_schedule
from abm.views import in_words
from abm.views.blocks import Blocks, Table, Text, by_column
from abm.views.in_words import when
from abm.views.protection import protection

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
    yield from _variants(scenario)
    yield from protection(scenario)
    yield from _supply(scenario)
    if policies:
        yield Text("Policies: their claims on each day's doses, in order", "heading")
        yield Text("\n".join(f"{name}: {in_words.policy(scenario, name)}" for name in policies))
        if others := [name for name in scenario.policies if name not in policies]:
            yield Text(f"Also defined, and not compared: {listed(others)}.", "note")
    if scenario.responses:
        yield Text("Responses, under every policy", "heading")
        yield Text("\n".join(f"{n}: {in_words.response(r)}" for n, r in scenario.responses.items()))
    if scenario.uncertainty:
        yield Text("Uncertain keys", "heading")
        rows = [
            [key, spread.distribution, figure(spread.low), figure(spread.high)]
            for key, spread in scenario.uncertainty.items()
        ]
        yield Table(["Key", "Distribution", "Low", "High"], rows, labels=2)
    if lines := sampling(scenario):
        yield Text("Samples of a fit", "heading")
        yield Text("\n".join(lines))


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
        rows.append([name, *counts, *map(percent, shares), f"{group.outside_risk:g}"])
    header = ["Group", "People", "Agents", "Tier", "Willing", "Fatality", "Infected\non day 0"]
    yield Table([*header, "Immune", "Primed", "Outside\nrisk"], rows)
    risks, held = unprotected_risks(scenario)[:, 0], held_shares(scenario)
    more: dict[str, tuple[np.ndarray, float, Callable[[float], str]]] = {
        "Symptomatic": (risks[:, SYMPTOMS], scenario.disease.symptomatic, percent),
        "Admission": (per_group(scenario, "admission"), 0, percent),
        "Susceptibility": (per_group(scenario, "susceptibility"), 1, figure),
        "One dose\non day 0": (held[:, 0] - held[:, 1], 0, percent),
        "Two doses\non day 0": (held[:, 1], 0, percent),
    }
    for key in "in_hospital", "to_be_admitted", "to_die":
        people = [getattr(group.initial, key) or 0 for group in scenario.groups.values()]
        more[f"{key.replace('_', ' ').capitalize()}\non day 0"] = np.array(people), 0, number
    if columns := {
        k: list(map(show, v)) for k, (v, usual, show) in more.items() if (v != usual).any()
    }:
        yield by_column({"Group": list(scenario.groups), **columns})


def _transmission(scenario: Scenario) -> Blocks:
    disease, transmission, contacts = scenario.disease, scenario.transmission, scenario.contacts
    is_shared = (unprotected_risks(scenario)[:, 0, SYMPTOMS] == disease.symptomatic).all()
    lines = [
        f"Latent for {disease.latent_days:g} days and infectious for {disease.infectious_days:g},"
        " on average" + f"; {percent(disease.symptomatic)} have symptoms" * bool(is_shared) + "."
    ]
    delays = {
        "admission_delay_days": "from infection to admission",
        "stay_days": "in hospital",
        "death_delay_days": "from infection to death",
    }
    if stated := [
        f"{days:g} {what}" for key, what in delays.items() if (days := getattr(disease, key))
    ]:
        lines.append(f"Mean days: {listed(stated)}.")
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


def _variants(scenario: Scenario) -> Blocks:
    rows = []
    for name, variant in scenario.variants.items():
        first = variant.introduced
        brought = (
            f"{number(first.people)} people from {when(scenario, first.day)}"
            if first
            else "day 0's cases"
        )
        rows.append([name, brought, f"{variant.transmissibility:g}", f"{variant.severity:g}"])
    if rows:
        yield Table(["Variant", "Comes with", "Transmissibility", "Severity"], rows, labels=2)


def _supply(scenario: Scenario) -> Blocks:
    total, schedule = delivered_by_day(scenario)[-1], pooled_schedule(scenario)
    centres = len(scenario.centres.sites())
    yield Text(
        f"Supply: {with_noun(total, 'doses')}, to {with_noun(centres, 'centres')}", "heading"
    )
    if pooled := pooled_products(scenario):
        yield Text(pooled)
    mondays = np.arange(0, scenario.days, 7)
    weekly = np.column_stack(
        [np.add.reduceat(part[:, 0], mondays) for part in (schedule.arrivals, schedule.capacity)]
    ).round()
    # Weeks that are alike share a row.
    starts = np.flatnonzero(np.r_[True, (weekly[1:] != weekly[:-1]).any(axis=1)])
    rows = []
    for first, end in zip(starts, [*starts[1:], len(weekly)], strict=True):
        *doses, capacity = weekly[first]
        weeks = f"{first + 1}" + f" to {end}" * bool(end > first + 1)
        rows.append(
            [
                weeks,
                when(scenario, 7 * int(first)),
                *map(number, doses),
                number(capacity).replace("inf", "no limit"),
            ]
        )
    yield Table(
        [
            "Week",
            "From",
            *([f"Doses of\n{name}" for name in scenario.vaccines] or ["Doses a week"]),
            "Capacity",
        ],
        rows,
        labels=2,
    )
