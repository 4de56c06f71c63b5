"""An allocation of a fixed stock: its table, and Figures 2 to 5 of Hill and Keeling (2021)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from abm.formatting import number
from abm.questions.allocate import Stock, groups_at_risk, stock_of
from abm.reference import hill_keeling
from abm.results.findings import Findings
from abm.views import style
from abm.views.blocks import Blocks, Table, Text, notes
from abm.views.canvas import Canvas, panels

_FIRST, _SECOND = "#56B4E9", "#332288"


def answer(findings: Findings) -> str:
    first, second = (
        number(findings.summary[f"{dose}_doses"].sum()) for dose in ("first", "second")
    )
    return f"The best split is {first} first doses and {second} second doses."


def blocks(findings: Findings) -> Blocks:
    stock, rows = stock_of(findings), findings.summary
    yield Text(stock.scenario.title, "heading")
    yield Text(
        f"{stock.doses:,.0f} doses, with one {stock.relative_efficacy:.0%} as effective as two"
    )
    yield Text(answer(findings), "answer")
    lines = [[group, number(first), number(second)] for group, first, second in rows.to_numpy()]
    yield Table(["Group", "First doses", "Second doses"], lines)
    strategies = stock.strategies()
    if best := strategies["best mix"].averted:
        one, two = (strategies[name].averted / best for name in ("one dose", "two doses"))
        yield Text(
            f"Of what the best mix averts, one dose each gets {one:.1%} and two each {two:.1%}."
        )
    spare = stock.doses - rows["first_doses"].sum() - rows["second_doses"].sum()
    yield from notes(
        f"{spare:,.0f} doses are left over." if spare >= 1 else "",
        "This counts direct protection only, and leaves out timing, tiers and transmission.",
    )


def _switch_map(axes: Axes, stock: Stock) -> None:
    people, risks = groups_at_risk(stock.scenario)
    doses = np.linspace(0, 2 * max(people.sum(), 1), 121)[1:]
    efficacies = np.linspace(0.4, 1, 61)
    second_share, lead = np.zeros((2, len(efficacies), len(doses)))
    for row, efficacy in enumerate(efficacies):
        for column, count in enumerate(doses):
            given = people, risks, count, efficacy
            second_share[row, column] = (
                hill_keeling.heterogeneous(*given).second_doses.sum() / count
            )
            one, two = hill_keeling.homogeneous(*given)
            lead[row, column] = one.averted - two.averted
    shading = axes.pcolormesh(doses, 100 * efficacies, 100 * second_share, vmin=0, vmax=50)
    axes.figure.colorbar(shading, label="Second doses in the best mix (% of the stock)")
    if lead.min() < 0 < lead.max():
        axes.contour(doses, 100 * efficacies, lead, [0], colors="#D55E00", linewidths=2.5)
    axes.plot(stock.doses, 100 * stock.relative_efficacy, "wo", markeredgecolor="k", markersize=9)
    style.dress(axes, "Above the line, one dose each beats two doses each. The dot is this stock.")
    axes.set(xlabel="Doses", ylabel="Efficacy of one dose (% of two)")
    style.in_people(axes.xaxis)


def _bars(axes: Axes, stock: Stock) -> None:
    people, risks = groups_at_risk(stock.scenario)
    stocks = max(stock.doses, 1) * np.arange(1, 7) / 4
    colours = colormaps["viridis"](np.linspace(0, 0.95, len(people)))
    for place, doses in enumerate(stocks):
        best = hill_keeling.heterogeneous(people, risks, doses, stock.relative_efficacy)
        for shift, given in (-0.19, best.first_doses), (0.19, best.second_doses):
            axes.bar(
                place + shift, given, 0.35, given.cumsum() - given, color=colours, ec="w", lw=0.5
            )
    axes.set_xticks(range(len(stocks)), [f"1st     2nd\nof {doses:,.0f}" for doses in stocks])
    names = [style.text(name) for name in stock.scenario.groups]
    axes.legend(
        [Patch(color=c) for c in colours], names, loc=(1.01, 0), frameon=False, reverse=True
    )
    style.dress(axes, "The best mix of first and second doses, for stocks around this one")
    axes.set(ylabel="Doses", ylim=(0, 1.05 * axes.get_ylim()[1]))
    style.in_people(axes.yaxis)


def _schedule(axes: Axes, stock: Stock) -> None:
    for step in hill_keeling.schedule(*groups_at_risk(stock.scenario), stock.relative_efficacy):
        for given, shift, colour in (step.first, -0.2, _FIRST), (step.second, 0.2, _SECOND):
            if given:
                axes.barh(step.group + shift, step.end - step.start, 0.4, step.start, color=colour)
    line = axes.axvline(stock.doses, color="k", linestyle="--", linewidth=1)
    axes.set_yticks(range(len(stock.scenario.groups)), list(map(style.text, stock.scenario.groups)))
    axes.invert_yaxis()
    handles = [Patch(color=_FIRST), Patch(color=_SECOND), line]
    axes.legend(handles, ["First doses", "Second doses", "This stock"], frameon=False)
    style.dress(axes, "When each group is best served")
    axes.set_xlabel("Doses used")
    style.in_people(axes.xaxis)


def figures(findings: Findings) -> dict[str, style.Draw]:
    kinds = {"allocation": _bars, "switch_map": _switch_map, "schedule": _schedule}
    return {name: partial(_draw, panel) for name, panel in kinds.items()}


def _draw(panel: Callable[[Axes, Stock], None], figure: Canvas, findings: Findings) -> None:
    style.page(figure, findings.scenario.title)
    panel(panels(figure)[0], stock_of(findings))
