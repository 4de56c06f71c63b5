"""Policies side by side on one network, as a GIF for slides."""

import io
from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from abm.formatting import capital
from abm.questions.outbreak import doses_on, events, states_on
from abm.results.findings import Findings
from abm.views import outbreak, style
from abm.views.canvas import panels
from abm.views.fonts import make_legible
from abm.views.naming import plain
from abm.views.outbreak import DOSE_COLOUR, HEIGHT, STATE_COLOURS, WIDTH

_FRAMES = 120  # at most, after the first
_INCHES = 13


def files(findings: Findings) -> dict[str, bytes]:
    return {"outbreak.gif": _animation(findings)} if findings.settings.get("animation") else {}


def _events(findings: Findings) -> dict[str, pd.DataFrame]:
    """By policy. Results of format 1 may hold only the people of their own."""
    if "outbreak" in dir(findings):
        return {str(name): own for name, own in findings.outbreak.groupby("policy", sort=False)}
    return {findings.policies[0]: events(findings.people, findings.tables.get("infections"))}


def _animation(findings: Findings) -> bytes:
    by_policy, scenario = _events(findings), findings.scenario
    shown = Findings(scenario, {"policies": list(by_policy)}, findings.tables)
    canvas, columns = FigureCanvasAgg(figure := Figure(dpi=100)), min(len(by_policy), 2)
    inches = _INCHES / columns  # of one panel
    style.heading(figure, scenario.title)
    figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.08)
    figure.set_size_inches(_INCHES, 1 + -(-len(by_policy) // columns) * (inches / WIDTH + 0.8))
    players = [
        _panel(axes, shown, *own, 68 * inches / WIDTH)
        for axes, own in zip(
            panels(figure, len(by_policy), columns), by_policy.items(), strict=True
        )
    ]
    looks = [(colour, 0) for colour in STATE_COLOURS.values()] + [("white", 1), ("white", 3)]
    handles = [
        Line2D([], [], ls="", marker="o", ms=10, mfc=c, mec=DOSE_COLOUR, mew=w) for c, w in looks
    ]
    names = [*STATE_COLOURS, "one dose", "two doses or more"]
    figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
    clock = figure.text(
        0.99, 0.985, "", ha="right", va="top", size=13, weight="bold", animated=True
    )
    make_legible(figure)
    canvas.draw()
    background, frames = canvas.copy_from_bbox(figure.bbox), []
    for day in np.unique(np.linspace(0, scenario.days, _FRAMES + 1).round().astype(int)):
        clock.set_text(outbreak.day_name(day, scenario.days))
        canvas.restore_region(background)
        for artist in clock, *(artist for play in players for artist in play(day)):
            figure.draw_artist(artist)
        frame = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
        frames.append(frame.quantize(method=Image.Quantize.FASTOCTREE))
    durations, file = [120] * (len(frames) - 1) + [2000], io.BytesIO()
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return file.getvalue()


def _panel(
    axes: Axes, findings: Findings, policy: str, own: pd.DataFrame, points: float
) -> Callable[[int], list[Artist]]:
    """Draws what stays, and gives the function that shows a day. A unit has so many `points`."""
    groups, count = findings.scenario.groups, len(findings.people)
    sizes = [int((findings.people["group"] == name).sum()) for name in groups]
    places, spacing, spans = outbreak.layout(sizes, findings.contacts)
    axes.set(xlim=(0, WIDTH), ylim=(HEIGHT + 0.14, -0.12), aspect="equal")
    axes.set_axis_off()
    name, colour = capital(plain(findings, policy)), style.colour(findings.scenario, policy)
    axes.set_title(style.text(name), loc="left", size=13, weight="bold", color=colour)
    for group, (left, right) in zip(groups, spans, strict=True):
        axes.plot([left, right], [-0.02] * 2, color="#555555", linewidth=0.8)
        label = capital(plain(findings, group))[: int((right - left) * points / 5.5)]
        axes.text(left, -0.04, style.text(label), size=9)
    lines = places[findings.contacts[["source", "target"]].to_numpy(int)]
    axes.add_collection(LineCollection(list(lines), colors="#eeeeee", linewidths=0.4, zorder=0))
    (x, y), gap = places.T, spacing * points
    dots = axes.scatter(x, y, (0.64 * gap) ** 2, edgecolors=DOSE_COLOUR, animated=True)
    tally = axes.text(0, HEIGHT + 0.11, "", size=11, animated=True)

    def play(day: int) -> list[Artist]:
        states = states_on(own, count, day)
        dots.set_facecolor(np.array(list(STATE_COLOURS.values()))[states].tolist())
        dots.set_linewidth((gap * np.take(outbreak.RINGS, doses_on(own, count, day))).tolist())
        counts = dict(zip(STATE_COLOURS, np.bincount(states, minlength=5), strict=True))
        said = ", ".join(
            f"{counts[state]:,} {state}" for state in ("infectious", "recovered", "dead")
        )
        tally.set_text(f"{said}, of {count:,} agents")
        return [dots, tally]

    return play
