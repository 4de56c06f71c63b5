"""The figures of a comparison."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from abm.experiments.comparison import Comparison
from abm.views import style, words

Panel = Callable[[Axes, Comparison, str, str], None]  # the last two are the outcome and group


def _select(table: pd.DataFrame, **values: str) -> pd.DataFrame:
    return table[np.logical_and.reduce([table[key] == value for key, value in values.items()])]


def _lines(
    axes: Axes, comparison: Comparison, title: str, curve: Callable[[str], list[pd.Series]]
) -> None:
    """For each policy a line and, where the curve comes with bounds, a band."""
    days = style.timeline(axes, comparison.scenario)
    for i, policy in enumerate(comparison.policies):
        colour, (mean, *bounds) = style.colour(comparison.scenario, policy), curve(policy)
        axes.plot(days, mean, color=colour, **_stroke(i))
        if bounds:
            axes.fill_between(days, *bounds, color=colour, alpha=0.07, linewidth=0)
    style.dress(axes, title)
    style.in_people(axes.yaxis)
    axes.update_datalim([(axes.dataLim.x0, 0), (axes.dataLim.x0, 1)])
    axes.margins(y=0.02)


def _stroke(position: int) -> dict:
    """Dashes keep a policy visible where it lies on top of another."""
    return {
        "linestyle": ("-", "-", "-", (0, (4, 3)), (0, (1, 1.5)))[position % 5],
        "linewidth": 1.8,
    }


def _daily(
    axes: Axes, comparison: Comparison, outcome: str, group: str, title: str, columns: list[str]
) -> None:
    rows = _select(comparison.daily, outcome=outcome, group=group)
    title += "" if group == "all" else f" in {group}"
    _lines(axes, comparison, title, lambda name: [_select(rows, policy=name)[c] for c in columns])


def _incidence(axes: Axes, comparison: Comparison, outcome: str, group: str) -> None:
    _daily(axes, comparison, "infections", group, "Daily infections", ["mean", "low", "high"])


def _so_far(axes: Axes, comparison: Comparison, outcome: str, group: str) -> None:
    title = f"Cumulative {words.OUTCOME_NAMES[outcome]}"
    _daily(axes, comparison, outcome, group, title, ["total", "total_low", "total_high"])


def _coverage(dose: str) -> Panel:
    def panel(axes: Axes, comparison: Comparison, outcome: str, group: str) -> None:
        _daily(axes, comparison, f"{dose}_doses", group, f"People given a {dose} dose", ["total"])

    return panel


def _books(entry: str, title: str) -> Panel:
    def panel(axes: Axes, comparison: Comparison, outcome: str, group: str) -> None:
        _lines(
            axes, comparison, title, lambda name: [_select(comparison.ledger, policy=name)[entry]]
        )

    return panel


def _averted(axes: Axes, comparison: Comparison, outcome: str, group: str) -> None:
    rows = _select(comparison.summary, outcome=outcome, group=group).to_dict("records")
    rows = rows[1:] or rows
    for y, row in enumerate(rows):
        colour = style.colour(comparison.scenario, row["policy"])
        axes.plot([row["averted_low"], row["averted_high"]], [y, y], color=colour, linewidth=2)
        axes.plot(row["averted"], y, "o", color=colour, markersize=8)
        place: dict = {
            "xytext": (0, 8),
            "textcoords": "offset points",
            "ha": "center",
            "fontsize": 9,
        }
        axes.annotate(words.number(row["averted"]), (row["averted"], y), **place)
        if comparison.settings["engine"] == "agents":
            axes.plot(row["meanfield_averted"], y + 0.2, "^", color=colour, markerfacecolor="white")
    axes.axvline(0, color="#555555", linewidth=1)
    axes.set_yticks(range(len(rows)), [style.text(row["policy"]) for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.6)
    axes.locator_params(axis="x", nbins=4)
    axes.margins(x=0.1)
    style.dress(axes, f"{words.OUTCOME_NAMES[outcome].capitalize()} averted")
    style.in_people(axes.xaxis)
    where = "" if group == "all" else f" in {group}"
    axes.set_xlabel(style.text(f"People{where}, compared with {comparison.policies[0]}"))


def _averted_of(outcome: str) -> Panel:
    return lambda axes, comparison, _, group: _averted(axes, comparison, outcome, group)


FIGURES: dict[str, list[Panel]] = {
    "overview": [_so_far, _averted],
    "epidemic": [_incidence, _so_far],
    "coverage": [_coverage("first"), _coverage("second")],
    "stock": [_books("in_stock", "Doses in stock"), _books("reserved", "Doses in reserve")],
    "averted": [_averted_of(outcome) for outcome in words.HARMS],
}


def draw(figure: Figure, comparison: Comparison, name: str, outcome: str, group: str) -> Figure:
    panels = FIGURES[name]
    row = figure.subplots(1, len(panels), sharey=name not in ("overview", "epidemic"))
    for panel, axes in zip(panels, row, strict=True):
        panel(axes, comparison, outcome, group)

    notes = [words.method(comparison) + "."]
    if comparison.settings["replicates"] > 1 and name not in ("coverage", "stock"):
        notes += ["Means, with the 95% range of replicates.", words.sampling_note(comparison)]
    if comparison.settings["engine"] == "agents" and name in ("overview", "averted"):
        notes.append("Triangles are the mean field.")
    style.page(figure, comparison.scenario.title, " ".join(filter(None, notes)))
    if name != "averted":
        handles = [
            Line2D([], [], color=style.colour(comparison.scenario, policy), **_stroke(i))
            for i, policy in enumerate(comparison.policies)
        ]
        labels = [style.text(policy) for policy in comparison.policies]
        figure.axes[0].legend(handles, labels, frameon=False, fontsize=9)
    return figure
