"""A break-even, in words and as a curve."""

from functools import partial

import numpy as np

from abm import formatting
from abm.formatting import figure, number
from abm.results.findings import Findings
from abm.scenario.overrides import is_a_day, split_key
from abm.views import style, words
from abm.views.blocks import Blocks, Table, notes
from abm.views.canvas import Canvas, panels
from abm.views.in_words import when


def _is_dated(findings: Findings) -> bool:
    (key,) = findings.settings["vary"]
    return bool(findings.scenario.start) and is_a_day(split_key(key))


def _shown(findings: Findings, value: float, *digits: int) -> str:
    if _is_dated(findings):
        return when(findings.scenario, round(value))
    return figure(value, *digits)


def answer(findings: Findings) -> str:
    (key,), (first, second), curve = findings.settings["vary"], findings.policies, findings.curve
    what, rows, shown = words.subject(findings), findings.summary, partial(_shown, findings)
    leads = curve["averted"][curve["averted"] != 0]
    span = f"from {shown(curve['value'].min())} to {shown(curve['value'].max())}"
    if leads.empty:
        return f"{first} and {second} have the same {what} for every {key} {span}."
    if rows.empty:
        clear = curve["low"] * curve["high"] > 0
        if not clear.any():
            return (
                f"No crossing shows for {key} {span}: the difference is within chance throughout."
            )
        ahead = second if curve["averted"][clear].iloc[0] > 0 else first
        where = "throughout" if clear.all() else "wherever the two can be told apart"
        return f"No crossing for {key} {span}: {ahead} has fewer {what} {where}."
    ties = [
        _shown(findings, value)
        + f" (95% interval {shown(low, 3)} to {shown(high, 3)})" * bool(low < high)
        for value, low, high in rows[["value", "low", "high"]].to_numpy()
    ]
    if len(rows) > 1:
        return f"The two tie on {what} {len(rows)} times: at {key} = {formatting.listed(ties)}."
    below, above = (second, first) if leads.iloc[0] > 0 else (first, second)
    sides = f"Below it {below} has fewer, and above it {above}."
    return f"The two tie on {what} at {key} = {ties[0]}. {sides}"


def blocks(findings: Findings) -> Blocks:
    yield from words.opening(findings, answer(findings))
    (key,), curve, rows = findings.settings["vary"], findings.curve, findings.summary
    is_random = findings.settings["replicates"] > 1
    wanted = np.linspace(curve["value"].min(), curve["value"].max(), 7 if is_random else 9)
    shown = curve.iloc[np.unique(abs(curve[["value"]].to_numpy() - wanted).argmin(axis=0))]
    header = [key, f"Averted by\n{findings.policies[1]}", "95% interval\nof the mean"]
    lines = [
        [_shown(findings, x), number(mean), f"{number(low)} to {number(high)}"]
        for x, mean, low, high in shown.to_numpy()
    ]
    yield Table(header[: 2 + is_random], [line[: 2 + is_random] for line in lines])
    is_open = rows["low"].isin(wanted[:1]).any() or rows["high"].isin(wanted[-1:]).any()
    yield from notes(
        f"Averted: {words.subject(findings)} under {findings.policies[0]}, less those under"
        f" {findings.policies[1]}.",
        "The interval reaches the end of the range, so the tie may lie beyond. Widen the range, or"
        " run more replicates." * bool(is_open),
        "Two crossings between neighbouring rows can be missed; a narrower range looks closer.",
        *words.notes_on_equations(findings),
    )


def figures(findings: Findings) -> dict[str, style.Draw]:
    return {"breakeven": _draw}


def _draw(canvas: Canvas, findings: Findings) -> None:
    (key,), (first, second), curve = findings.settings["vary"], findings.policies, findings.curve
    (axes,), colour = panels(canvas), style.colour(findings.scenario, second)
    is_random = findings.settings["replicates"] > 1
    axes.axhline(0, color=style.colour(findings.scenario, first), linewidth=1.2)
    axes.plot(
        curve["value"], curve["averted"], "o-" if is_random else "-", color=colour, markersize=4
    )
    axes.fill_between(curve["value"], curve["low"], curve["high"], color=colour, alpha=0.15, lw=0)
    for value, low, high in findings.summary[["value", "low", "high"]].to_numpy():
        axes.axvspan(low, high, color="#555555", alpha=0.12, lw=0)
        axes.axvline(value, color="#555555", linestyle="--", linewidth=1)
        place = axes.get_xaxis_transform()
        axes.text(value, 0.97, f" tie at {_shown(findings, value, 3)}", transform=place, va="top")
    style.dress(
        axes,
        f"{formatting.capital(words.subject(findings))} averted by {second}, compared with {first}",
    )
    axes.set_xlabel(style.text(words.axis_title(findings, key)))
    for axis in axes.xaxis, axes.yaxis:
        style.in_people(axis)
    if _is_dated(findings):
        axes.locator_params("x", nbins=6)
        axes.xaxis.set_major_formatter(lambda day, _: _shown(findings, day))
    bands = (
        f" Bands are 95% intervals of the mean{' and the tie' * (len(findings.summary) > 0)}."
        * is_random
    )
    style.page(canvas, findings.scenario.title, f"{words.method(findings)}.{bands}")
