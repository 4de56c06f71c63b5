"""A sweep: who wins where, lines for one key and a map for two."""

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch, Rectangle

from abm import formatting
from abm.ensemble.precision import half_width
from abm.results.findings import Findings, in_focus, select
from abm.scenario.outcomes import named
from abm.views import style, words
from abm.views.blocks import Blocks, Table, notes
from abm.views.canvas import Canvas, panels
from abm.views.naming import plain

_TIED = "a tie"


def _label(value: object) -> str:
    return formatting.figure(value, 6) if isinstance(value, int | float) else str(value)


def _name(findings: Findings, is_best: np.ndarray) -> str:
    first, *others = names = np.compress(is_best, findings.policies).tolist()
    if not others:
        return first
    return _TIED if is_best.all() else f"{_TIED} of {formatting.listed(names)}"


def _winners(findings: Findings) -> dict[tuple, tuple[str, bool]]:
    """For each point the best policy, and whether its lead is beyond Monte Carlo error."""
    winners, exact = {}, findings.summary["averted_se"].notna().all()
    by_point = in_focus(findings, findings.runs).groupby([*findings.settings["vary"]], sort=False)
    for point, rows in by_point:
        values = rows["value"].to_numpy().reshape(-1, len(findings.policies))
        best = int(np.argmax(np.isclose(values.mean(axis=0), values.mean(axis=0).min(), 1e-9)))
        # A policy that gives the very same results is no rival.
        is_best = np.isclose(values, values[:, [best]], 1e-9).all(axis=0)
        leads = (values - values[:, [best]])[:, ~is_best]
        margin = half_width(leads) if len(values) > 1 else 0 if exact else np.inf
        winners[point] = _name(findings, is_best), bool((leads.mean(axis=0) > margin).all())
    return winners


def answer(findings: Findings) -> str:
    names = pd.Series([name for name, _ in _winners(findings).values()])
    counts = [f"{name} at {count}" for name, count in names.value_counts().items()]
    what = f"The {words.least(findings)}"
    if len(counts) == 1:
        return f"{what}: {names[0]} at every point."
    return f"{what}: {formatting.listed(counts)} of {len(names)} points."


def blocks(findings: Findings) -> Blocks:
    yield from words.opening(findings, answer(findings))
    keys, winners, lines = list(findings.settings["vary"]), _winners(findings), []
    for point, rows in in_focus(findings, findings.summary).groupby(keys, sort=False):
        first, *rest = rows.to_dict("records")
        averted = list(map(words.with_error, rest))
        best, clear = winners[point]
        mean = named(first["outcome"]).shown(first["mean"])
        lines.append([*map(_label, point), best + "?" * (not clear), mean, *averted])
    baseline, *others = findings.policies
    header = [*keys, "Best", f"Under\n{baseline}", *(f"Averted by\n{name}" for name in others)]
    yield Table(header, lines, labels=len(keys) + 1)
    yield from notes(
        f"Mean {words.subject(findings)}"
        + ". ±: the standard error of the mean" * (findings.settings["replicates"] > 1)
        + ". ?: the lead may be chance" * (not all(clear for _, clear in winners.values()))
        + ".",
        words.precision_note(findings),
        *words.notes_on_equations(findings),
    )


def figures(findings: Findings) -> dict[str, style.Draw]:
    return {"sweep": _draw} if len(findings.settings["vary"]) <= 2 else {}


def _draw(figure: Canvas, findings: Findings) -> None:
    keys = list(findings.settings["vary"])
    caption = _lines(figure, findings, *keys) if len(keys) == 1 else _map(figure, findings, *keys)
    style.page(figure, findings.scenario.title, f"{words.method(findings)}. {caption}")


def _lines(figure: Canvas, findings: Findings, key: str) -> str:
    table, (left, right) = in_focus(findings, findings.summary), panels(figure, 2, sharex=True)
    numeric = pd.api.types.is_numeric_dtype(table[key])
    table = table.sort_values(key, kind="stable") if numeric else table
    for i, policy in enumerate(findings.policies):
        rows, colour = select(table, policy=policy), style.colour(findings.scenario, policy)
        x = rows[key] if numeric else [style.text(label[:40]) for label in rows[key]]
        x = x if numeric or len(set(x)) == len(x) else [f"{n + 1}: {s}" for n, s in enumerate(x)]
        look = {"color": colour, "marker": "o", "markersize": 4, **style.stroke(i)}
        left.plot(x, rows["mean"], **look)
        right.plot(x, rows["averted"], **look)
        right.fill_between(
            x, rows["averted_low"], rows["averted_high"], color=colour, alpha=0.07, lw=0
        )
    what = formatting.capital(words.subject(findings))
    for axes, title in (left, what), (right, f"Averted, compared with {findings.policies[0]}"):
        style.dress(axes, title)
        style.in_people(axes.yaxis)
        axes.set_xlabel(style.text(words.axis_title(findings, key)))
        if numeric:
            style.in_people(axes.xaxis)
        elif table[key].drop_duplicates().str.len().sum() > 50:
            axes.tick_params("x", labelrotation=30, labelsize=8)
    style.legend(left, findings.scenario, {p: plain(findings, p) for p in findings.policies})
    return f"Means, with the {words.range_name(findings)} of replicates." * (
        findings.settings["replicates"] > 1
    )


def _map(figure: Canvas, findings: Findings, across: str, up: str) -> str:
    (axes,), winners = panels(figure), _winners(findings)
    columns, rows = (list(dict.fromkeys(point[i] for point in winners)) for i in (0, 1))
    colours = {name: style.colour(findings.scenario, name) for name in findings.policies}
    colours |= {name: "#eeeeee" for name, _ in winners.values() if name not in colours}
    gains = in_focus(findings, findings.summary).groupby([across, up])["averted"].max()
    for point, (name, clear) in winners.items():
        x, y = columns.index(point[0]), rows.index(point[1])
        look = {"facecolor": colours[name], "edgecolor": "white", "hatch": None if clear else "//"}
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, **look))  # type: ignore[arg-type]
        if len(columns) <= 12 and len(rows) <= 14:
            ink = "black" if np.dot(to_rgb(colours[name]), [0.3, 0.6, 0.1]) > 0.55 else "white"
            box = {"facecolor": colours[name], "edgecolor": "none", "pad": 5}
            gain = named(findings.settings["outcome"]).shown(gains[point])
            axes.text(x, y, gain, color=ink, ha="center", va="center", bbox=box)
    for axis, key, values in (axes.xaxis, across, columns), (axes.yaxis, up, rows):
        step = len(values) // 13 + 1
        axis.set_ticks(
            range(len(values))[::step], [style.text(_label(v)[:40]) for v in values[::step]]
        )
        axis.set_label_text(style.text(words.axis_title(findings, key)))
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(-0.5, len(rows) - 0.5))
    style.dress(axes, f"The policy with the {words.least(findings)}")
    axes.grid(False)
    names = [name for name in colours if any(name == winner for winner, _ in winners.values())]
    handles = [Patch(color=colours[name]) for name in names]
    axes.legend(handles, list(map(style.text, names)), loc=(1.01, 0.4), frameon=False)
    chance = " Hatched: its lead may be chance." * (not all(c for _, c in winners.values()))
    return f"Numbers: what it averts, compared with {findings.policies[0]}.{chance}"
