"""The figures of a comparison."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.results.findings import Findings, select
from abm.scenario import outcomes
from abm.scenario.outcomes import named
from abm.scenario.study import variant_names
from abm.scenario.vaccine import DOSES
from abm.views import style, words
from abm.views.canvas import Canvas, panels

Panel = Callable[[Axes, Findings, str, str], None]  # the last two are the outcome and group


def _lines(
    axes: Axes, findings: Findings, title: str, curve: Callable[[str], list[pd.Series]]
) -> None:
    """For each policy a line and, where the curve comes with bounds, a band."""
    days = style.timeline(axes, findings.scenario)
    for i, policy in enumerate(findings.policies):
        colour, (mean, *bounds) = style.colour(findings.scenario, policy), curve(policy)
        axes.plot(days, mean, color=colour, **style.stroke(i))
        if bounds:
            axes.fill_between(days, *bounds, color=colour, alpha=0.07, linewidth=0)
    style.dress(axes, title)
    style.in_people(axes.yaxis)
    axes.update_datalim([(axes.dataLim.x0, 0), (axes.dataLim.x0, 1)])
    axes.margins(y=0.02)


def _daily(
    axes: Axes, findings: Findings, outcome: str, group: str, title: str, columns: list[str]
) -> None:
    rows = select(findings.daily, outcome=outcome, group=group)
    title += "" if group == "all" else f" in {group}"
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


def _coverage(dose: str) -> Panel:
    def panel(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
        _daily(
            axes,
            findings,
            f"{dose}_doses",
            group,
            "People given a " + ("booster" if dose == "booster" else f"{dose} dose"),
            ["total"],
        )

    return panel


def _books(entry: str, title: str) -> Panel:
    def panel(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
        _lines(axes, findings, title, lambda name: [select(findings.ledger, policy=name)[entry]])

    return panel


def _averted(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
    rows = select(findings.summary, outcome=outcome, group=group).to_dict("records")
    rows = rows[1:] or rows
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
    axes.set_yticks(range(len(rows)), [style.text(row["policy"]) for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.6)
    axes.locator_params(axis="x", nbins=4)
    axes.margins(x=0.1)
    style.dress(axes, f"{named(outcome).label.capitalize()} averted")
    style.in_people(axes.xaxis)
    where = "" if group == "all" else f" in {group}"
    unit = named(outcome).unit.capitalize()
    axes.set_xlabel(style.text(f"{unit}{where}, compared with {findings.policies[0]}"))


def _averted_of(outcome: str) -> Panel:
    return lambda axes, findings, _, group: _averted(axes, findings, outcome, group)


def _drivers(axes: Axes, findings: Findings, outcome: str, group: str) -> None:
    rows, keys = (
        select(findings.drivers, outcome=outcome, group=group),
        findings.scenario.uncertainty,
    )
    shown = findings.policies[1:] or findings.policies
    for i, policy in enumerate(shown):
        own, colour = select(rows, policy=policy), style.colour(findings.scenario, policy)
        y = np.arange(len(keys)) + 0.6 * ((i + 0.5) / len(shown) - 0.5)
        axes.hlines(y, own["low"], own["high"], color=colour)
        axes.plot(own["correlation"], y, "o", color=colour)
    axes.axvline(0, color="#555555", linewidth=1)
    axes.set_yticks(range(len(keys)), list(map(style.text, keys)))
    axes.set(xlim=(-1.05, 1.05), ylim=(len(keys) - 0.5, -0.5))
    axes.set_xlabel("Partial rank correlation, with its 95% interval")
    averted = " averted" * (len(findings.policies) > 1)
    style.dress(axes, f"What drives the {words.subject(findings)}{averted}")


def _panels(findings: Findings) -> dict[str, list[Panel]]:
    """Of each figure that this scenario has."""
    scenario = findings.scenario
    has = outcomes.names(outcomes.of_day(scenario))
    hospital: list[str] = [name for name in ("admissions", "beds") if name in has]
    variants = variant_names(scenario)[1:] if "by_variant" in dir(findings) else []
    harms = "infections", *(hospital[:1] or ["symptomatic"]), "deaths"
    so_far: list[Panel] = [_so_far] * (named(findings.settings["outcome"]).kind != "own")
    watched = dict.fromkeys(
        (r.when.measure, r.when.group or "all") for r in scenario.responses.values()
    )
    found: dict[str, list[Panel]] = {
        "overview": [*so_far, _averted],
        "epidemic": [_each_day("infections"), *so_far],
        "responses": [*(_watched(*key) for key in list(watched)[:2] if key[0] in has), _in_force]
        * bool(watched),
        "hospital": list(map(_each_day, hospital)),
        "variants": list(map(_variant_share, variants[-4:])),
        "coverage": [_coverage(dose) for dose in DOSES if f"{dose}_doses" in has],
        "stock": [_books("in_stock", "Doses in stock"), _books("reserved", "Doses in reserve")],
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
        style.legend(
            row[0], findings.scenario, findings.policies[1:], dashed=False, loc=(1.01, 0.4)
        )
    elif own[0] is not _averted and name != "averted":
        style.legend(row[0], findings.scenario, findings.policies)
