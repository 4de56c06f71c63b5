"""The figure of a fit: each table beside its fitted curve, and R(t)."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from abm.formatting import capital
from abm.results.findings import Findings, select
from abm.views import style
from abm.views.canvas import Canvas, panels
from abm.views.fit import errors_of, label_of, method

_COLOUR = "#332288"
_MOST_IN_LEGEND = 12


def figures(findings: Findings) -> dict[str, style.Draw]:
    return {"fit": _draw}


def _draw(canvas: Canvas, findings: Findings) -> None:
    weekly, names = findings.weekly, list(errors_of(findings)["data"])
    columns = 3 if len(names) > 3 else 2
    rows = len(names) // columns + 1
    grid = panels(canvas, len(names) + 1, columns)
    for axes, name in zip(grid, names, strict=False):
        _table(axes, select(weekly, data=name) if "data" in weekly else weekly, name)
    end = (_days(weekly) + weekly["days"].to_numpy()).max()
    pieces = select(findings.summary, quantity="reproduction")
    _reproduction(grid[-1], pieces, end)
    for axes in grid:
        style.in_time(axes, "date" in weekly)
        axes.set_xlim(_days(pieces)[0], end)
    style.page(canvas, findings.scenario.title, f"{method(findings)}.", 1.6 + 3.2 * rows)


def _days(table: pd.DataFrame) -> np.ndarray:
    return (
        table["date"].to_numpy("datetime64[D]") if "date" in table else table["day"].to_numpy(int)
    )


def _table(axes: Axes, weekly: pd.DataFrame, name: str) -> None:
    is_share = "samples" in weekly and weekly["samples"].notna().all()
    groups = list(weekly.groupby("group", sort=False)) if "group" in weekly else [("all", weekly)]
    shades = mpl.colormaps["viridis"](np.linspace(0.85, 0, len(groups)))
    for (group, rows), shade in zip(groups, shades, strict=True):
        lengths = rows["days"].to_numpy()
        middle, scale = _days(rows) + lengths // 2, 1 / rows["samples"] if is_share else 7 / lengths
        seen, fitted, low, high = (rows[c] * scale for c in ("observed", "fitted", "low", "high"))
        mark = "_" * (len(rows) == 1)
        if len(groups) > 1:
            axes.plot(middle, fitted, color=shade, marker=mark, label=style.text(str(group)))
            axes.plot(middle, seen, "o", color=shade, markersize=2.5)
            continue
        axes.fill_between(middle, low, high, color=_COLOUR, alpha=0.15, lw=16 * bool(mark))
        # The band is fitted to these same counts, and so tends to hold more than 95% of them.
        held = seen.between(low, high).sum()
        label = f"Fitted; the band holds {held} of {len(rows)}"
        axes.plot(middle, fitted, color=_COLOUR, marker=mark, markersize=16, label=label)
        axes.plot(middle, seen, "o", color="k", markersize=3, label="Reported")
    if len(groups) <= _MOST_IN_LEGEND:
        title = "Lines: fitted\nPoints: reported" * (len(groups) > 1)
        axes.legend(frameon=False, fontsize=8.5, title=title or None, title_fontsize=8.5)
    axes.set_ylim(0, axes.get_ylim()[1] * 1.2 if len(groups) == 1 else None)
    if is_share:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_yticks([tick for tick in axes.get_yticks() if tick <= min(1, axes.get_ylim()[1])])
    else:
        style.in_people(axes.yaxis)
    style.dress(axes, capital(label_of(name)) + " a week" * (not is_share))


def _reproduction(axes: Axes, pieces: pd.DataFrame, end: np.generic) -> None:
    edges = np.append(_days(pieces), end)
    value, low, high = (np.append(pieces[c], pieces[c].iloc[-1]) for c in ("value", "low", "high"))
    axes.fill_between(edges, low, high, step="post", color=_COLOUR, alpha=0.15, lw=0)
    axes.step(edges, value, where="post", color=_COLOUR)
    axes.axhline(1, color="#555555", linewidth=1)
    axes.set_ylim(0, min(high.max(), 2 * value.max()) * 1.05)
    style.dress(axes, "R, with its 95% interval")
