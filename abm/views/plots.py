"""The figures of a comparison."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.formatting import capital
from abm.results.findings import Findings, select
from abm.scenario import outcomes
from abm.scenario.outcomes import named
from abm.scenario.study import variant_names
from abm.scenario.vaccine import DOSES
from abm.views import style, words
from abm.views.canvas import Canvas, panels
from abm.views.emptiness import not_empty
from abm.views.naming import alike, input_name, labels, plain

Panel = Callable[[Axes, Findings, str, str], None]  # the last two are the outcome and group


def _lines(
    axes: Axes, findings: Findings, title: str, curve: Callable[[str], list[pd.Series]]
) -> None:
    """For each policy a line and, where the curve comes with bounds, a band."""
    days = style.timeline(axes, findings.scenario)
    shown = alike(findings)
    for i, policy in enumerate(shown):
        colour, (mean, *bounds) = style.colour(findings.scenario, policy), curve(policy)
        staggered = 0.1 + 0.04 * (i % 7), 0.3  # so that the lines' numbers do not cover each other
        axes.plot(days, mean, color=colour, markevery=staggered, **style.stroke(i))
        if bounds:
            axes.fill_between(days, *bounds, color=colour, alpha=0.2 / len(shown), linewidth=0)
    style.dress(axes, title)
    style.in_people(axes.yaxis)
    axes.update_datalim([(axes.dataLim.x0, 0), (axes.dataLim.x0, 1)])
    axes.margins(y=0.02)


def _daily(
    axes: Axes, findings: Findings, outcome: str, group: str, title: str, columns: list[str]
) -> None:
    rows = select(findings.daily, outcome=outcome, group=group)
    title += "" if group == "all" else f" in {plain(findings, group)}"
    _lines(axes, findings, title, lambda name: [select(rows, policy=name)[c] for c in columns])


def _each_day(name: str) -> Panel:
    def panel(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
        title = "daily " * (named(name).kind != "state") + named(name).label
        _daily(axes, findings, name, group, title.capitalize(), ["mean", "low", "high"])

    return panel


def _watched(measure: str, of_group: str) -> Panel:
    """With the levels at which responses start and end."""

    def panel(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
        _each_day(measure)(axes, findings, outcome, of_group)
        for response in findings.scenario.responses.values():
            for own in filter(None, (response.when, response.until)):
                if (own.measure, own.group or "all") == (measure, of_group):
                    for level in {own.above, own.below} - {None}:
                        axes.axhline(level or 0, color="#555555", linewidth=0.8, linestyle=":")

    return panel


def _in_force(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
    _so_far(axes, findings, "response_days", "all")


def _so_far_of(outcome: str) -> Panel:
    return lambda axes, findings, _, group: _so_far(axes, findings, outcome, group)


def _variant_share(variant: str) -> Panel:
    def panel(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
        rows = select(findings.by_variant, variant=variant)
        _lines(
            axes,
            findings,
            f"{variant}: % of infections",
            lambda name: [100 * select(rows, policy=name)["share"]],
        )

    return panel


def _so_far(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
    if named(outcome).is_peak:
        _each_day(outcomes.ALL[named(outcome).source or 0].name)(axes, findings, outcome, group)
        return
    title = f"Cumulative {named(outcome).label}"
    _daily(axes, findings, outcome, group, title, ["total", "total_low", "total_high"])


def _coverage(doses: str) -> Panel:
    def panel(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
        title = f"People given a {named(doses).label.removesuffix('s')}"
        _daily(axes, findings, doses, group, title, ["total"])

    return panel


def _books(entry: str, title: str) -> Panel:
    def panel(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
        _lines(axes, findings, title, lambda name: [select(findings.ledger, policy=name)[entry]])

    return panel


def _averted(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
    rows = select(findings.summary, outcome=outcome, group=group).to_dict("records")
    names = labels(findings)
    rows = [row for row in rows[1:] if row["policy"] in names] or rows[:1]
    for y, row in enumerate(rows):
        colour = style.colour(findings.scenario, row["policy"])
        axes.plot([row["averted_low"], row["averted_high"]], [y, y], color=colour, linewidth=2)
        axes.plot(row["averted"], y, "o", color=colour, markersize=8)
        place: dict = {
            "xytext": (0, 8),
            "textcoords": "offset points",
            "ha": "center",
            "fontsize": 9,
        }
        axes.annotate(named(outcome).shown(row["averted"]), (row["averted"], y), **place)
        if findings.settings["engine"] == "agents":
            axes.plot(row["meanfield_averted"], y + 0.2, "^", color=colour, markerfacecolor="white")
    axes.axvline(0, color="#555555", linewidth=1)
    axes.set_yticks(range(len(rows)), [style.label(names[row["policy"]]) for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.6)
    axes.locator_params(axis="x", nbins=4)
    axes.margins(x=0.1)
    style.dress(axes, f"{named(outcome).label.capitalize()} averted")
    style.in_people(axes.xaxis)
    where = "" if group == "all" else f" in {group}"
    unit = named(outcome).unit.capitalize()
    axes.set_xlabel(
        style.text(f"{unit}{where}, compared with {plain(findings, findings.policies[0])}")
    )


def _averted_of(outcome: str) -> Panel:
    return lambda axes, findings, _, group: _averted(axes, findings, outcome, group)


def _drivers(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
    rows, keys = (
        select(findings.drivers, outcome=outcome, group=group),
        findings.scenario.uncertainty,
    )
    shown = list(alike(findings))[1:] or findings.policies[:1]
    for i, policy in enumerate(shown):
        own, colour = select(rows, policy=policy), style.colour(findings.scenario, policy)
        y = np.arange(len(keys)) + 0.6 * ((i + 0.5) / len(shown) - 0.5)
        axes.hlines(y, own["low"], own["high"], color=colour)
        axes.plot(own["correlation"], y, color=colour, **style.dot(i))
    axes.axvline(0, color="#555555", linewidth=1)
    axes.set_yticks(
        range(len(keys)), [style.label(capital(input_name(findings, key)), 36) for key in keys]
    )
    axes.set(xlim=(-1.05, 1.05), ylim=(len(keys) - 0.5, -0.5))
    axes.set_xlabel("Partial rank correlation, with its 95% interval")
    averted = " averted" * (len(findings.policies) > 1)
    style.dress(axes, f"What drives the {words.subject(findings)}{averted}")


def _panels(findings: Findings) -> dict[str, list[Panel]]:
    """Of each figure that this scenario has."""
    scenario = findings.scenario
    has, shown = outcomes.names(outcomes.of_day(scenario)), not_empty(findings)

    def filled(*names: str) -> list[str]:
        """Those with anything to show, or else the first that the scenario has."""
        own = [name for name in names if name in has or name in findings.ledger]
        return [name for name in own if name in shown] or own[:1]

    hospital, books = (
        filled("admissions", "beds"),
        {"in_stock": "in stock", "reserved": "in reserve"},
    )
    deaths = findings.settings["outcome"] != "deaths" and "deaths" in shown
    variants = variant_names(scenario)[1:] if "by_variant" in dir(findings) else []
    harms = filled("infections", *(hospital[:1] or ["symptomatic"]), "deaths")
    so_far: list[Panel] = [_so_far] * (named(findings.settings["outcome"]).kind != "own")
    watched = dict.fromkeys(
        (r.when.measure, r.when.group or "all") for r in scenario.responses.values()
    )
    found: dict[str, list[Panel]] = {
        "overview": [*so_far, _averted],
        "epidemic": [_each_day("infections"), *so_far, *[_so_far_of("deaths")] * deaths],
        "responses": [*(_watched(*key) for key in list(watched)[:2] if key[0] in has), _in_force]
        * bool(watched),
        "hospital": list(map(_each_day, hospital)),
        "variants": list(map(_variant_share, variants[-4:])),
        "coverage": list(map(_coverage, filled(*(f"{dose}_doses" for dose in DOSES)))),
        "stock": [_books(entry, f"Doses {books[entry]}") for entry in filled(*books)],
        "averted": list(map(_averted_of, harms)),
        "drivers": [_drivers] * bool(scenario.uncertainty),
    }
    return {name: own for name, own in found.items() if own}


def figures(findings: Findings) -> dict[str, style.Draw]:
    return {name: partial(_draw, name) for name in _panels(findings)}


def _draw(name: str, figure: Canvas, findings: Findings) -> None:
    own = _panels(findings)[name]
    row = panels(figure, len(own), sharey=name in ("variants", "coverage", "stock", "averted"))
    for panel, axes in zip(own, row, strict=True):
        panel(axes, findings, findings.settings["outcome"], findings.settings["group"])

    notes = [words.method(findings) + "."]
    if findings.settings["replicates"] > 1 and name not in (
        "coverage",
        "stock",
        "drivers",
        "variants",
    ):
        notes += [
            f"Means, with the {words.range_name(findings)} of replicates.",
            words.sampling_note(findings),
        ]
    if findings.settings["engine"] == "agents" and name in ("overview", "averted"):
        notes.append("Triangles are the mean field.")
    if name == "responses":
        notes.append("Dotted lines are the levels that start and end a response.")
    style.page(figure, findings.scenario.title, " ".join(filter(None, notes)))
    if name == "drivers":
        others = dict(list(labels(findings).items())[1:])
        style.legend(row[0], findings.scenario, others, style.dot, loc=(1.01, 0.4))
    elif own[0] is not _averted and name != "averted":
        style.legend(row[0], findings.scenario, labels(findings))
