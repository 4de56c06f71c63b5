"""The one look of every figure."""

import textwrap
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.axis
import matplotlib.dates
import matplotlib.ticker
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from abm.results.findings import Findings
from abm.scenario import Scenario
from abm.scenario.policies import BUILT_IN
from abm.views.canvas import Canvas, Given
from abm.views.palette import more_colours

Draw = Callable[[Canvas, Findings], None]

# Okabe and Ito's colour-blind safe palette for the built-in policies, and Tol's for users' own.
_COLOURS = {
    "none": "#999999",
    "standard": "#000000",
    "in_label": "#0072B2",
    "off_label": "#D55E00",
    "first_priority": "#009E73",
    "second_priority": "#CC79A7",
    "mixed": "#E69F00",
    "single_dose": "#56B4E9",
}
_SPARE = ("#332288", "#999933", "#882255", "#44AA99", "#AA4499", "#117733", "#DDCC77")
_DASHES = ("-", (0, (6, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
_SHAPES = "os^Dv"
_LEGEND_ROWS = 12
_EDGE = 0.08  # inches


def colour(scenario: Scenario, policy: str) -> str:
    if policy in _COLOURS:
        return _COLOURS[policy]
    own = [name for name in scenario.policies if name not in BUILT_IN]
    if (place := own.index(policy)) < len(_SPARE):
        return _SPARE[place]
    return more_colours((*_COLOURS.values(), *_SPARE), len(own) - len(_SPARE))[place - len(_SPARE)]


def stroke(position: int) -> dict:
    """Dashes tell policies apart in grey. When they run out, lines carry numbers as well."""
    look: dict[str, Any] = {"linestyle": _DASHES[position % len(_DASHES)], "linewidth": 1.8}
    if position >= len(_DASHES):
        look |= _numbered(position)
    return look


def dot(position: int) -> dict:
    shape = {"marker": _SHAPES[position]} if position < len(_SHAPES) else _numbered(position)
    return {"linestyle": "none", **shape}


def _numbered(position: int) -> dict:
    return {"marker": f"${position + 1}$", "markersize": 10, "markeredgewidth": 0.3}


def legend(
    axes: Axes,
    scenario: Scenario,
    labels: Mapping[str, str],
    look: Callable[[int], dict] = stroke,
    **place: Any,
) -> None:
    """`labels` are by policy."""
    lines = [
        Line2D([], [], color=colour(scenario, name), **look(i)) for i, name in enumerate(labels)
    ]
    shape: dict[str, Any] = {"ncols": 1 + (len(labels) - 1) // _LEGEND_ROWS, "handlelength": 3}
    axes.legend(
        lines, list(map(label, labels.values())), frameon=False, fontsize=9, **shape, **place
    )


def label(name: str, width: int = 24) -> str:
    return text(textwrap.fill(name, width, break_long_words=False, break_on_hyphens=False))


def text(value: str) -> str:
    """Users' text, which Matplotlib would read as mathematics between dollar signs."""
    return value.replace("$", r"\$")


def in_people(axis: matplotlib.axis.Axis) -> None:
    def label(value: float, position: int | None) -> str:
        millions = value and np.abs(axis.get_view_interval()).max() >= 1e6
        return f"{value / 1e6:g}M" if millions else f"{value + 0:,.10g}"

    axis.set_major_formatter(matplotlib.ticker.FuncFormatter(label))


def dress(axes: Axes, title: str) -> None:
    axes.set_title(text(title), loc="left", fontsize=11, y=1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e8e8e8", linewidth=0.8)
    axes.set_axisbelow(True)


def in_time(axes: Axes, dated: bool) -> None:
    axes.margins(x=0)
    if not dated:
        axes.set_xlabel("Day")
        return
    locator = matplotlib.dates.AutoDateLocator(minticks=3, maxticks=7)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))


def timeline(axes: Axes, scenario: Scenario) -> np.ndarray:
    """Set up the time axis, in dates where the scenario has them, and return its values."""
    in_time(axes, scenario.start is not None)
    days = np.arange(scenario.days)
    return days if scenario.start is None else np.datetime64(scenario.start) + days.astype("m8[D]")


def page(figure: Canvas, title: str, caption: str = "", height: float = 4.8) -> None:
    if isinstance(figure, Given):
        return
    # With a `rect`, or as "constrained", it would measure everything twice.
    figure.set_layout_engine("tight", pad=0.7, w_pad=1.2, rect=None)
    figure.set_size_inches(11, height)
    heading(figure, title, y=1 - _EDGE / height)
    if caption:
        look: Any = {"x": 0.01, "y": _EDGE / height, "ha": "left", "fontsize": 8.5}
        figure.supxlabel(text(textwrap.fill(caption, 160)), color="#555555", **look)


def heading(figure: Figure, title: str, **place: Any) -> None:
    figure.suptitle(text(title), x=0.01, ha="left", fontweight="bold", **place)
