"""One run on its network, as a GIF for slides."""

import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from abm.results.findings import Findings
from abm.views import outbreak, style
from abm.views.fonts import make_legible
from abm.views.outbreak import DOSE_COLOUR, STATE_COLOURS

_FRAMES = 120  # at most, after the first
_RINGS = np.array([0, 0.09, 0.24])  # their widths for each dose, as shares of the spacing


def files(findings: Findings) -> dict[str, bytes]:
    return {"outbreak.gif": _animation(findings)} if findings.settings.get("animation") else {}


def _animation(findings: Findings) -> bytes:
    people, edges, scenario = findings.people, findings.contacts, findings.scenario
    canvas = FigureCanvasAgg(figure := Figure(dpi=100))
    style.page(figure, scenario.title)
    figure.set_size_inches(11, 6.4)
    axes, places = figure.subplots(), outbreak.positions(len(people), edges)
    axes.set(xlim=(-0.02, outbreak.WIDTH + 0.02), ylim=(0, outbreak.HEIGHT), aspect="equal")
    axes.set_axis_off()
    lines = places[edges[["source", "target"]].to_numpy(int)]
    axes.add_collection(LineCollection(list(lines), colors="#e4e4e4", linewidths=0.5, zorder=0))
    points = min(380 * outbreak.spacing(len(people)), 50)  # between neighbours
    x, y = places.T
    dots = axes.scatter(
        x, y, (0.55 * points) ** 2, edgecolors=DOSE_COLOUR, animated=True, clip_on=False
    )
    title = axes.set_title(style.text(findings.policies[0]), loc="left", fontsize=13, animated=True)
    looks = [(colour, 0) for colour in STATE_COLOURS.values()] + [("white", 1), ("white", 3)]
    handles = [
        Line2D([], [], ls="", marker="o", ms=10, mfc=c, mec=DOSE_COLOUR, mew=w) for c, w in looks
    ]
    names = [*STATE_COLOURS, "one dose", "two doses"]
    figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
    make_legible(figure)
    policy = title.get_text()
    canvas.draw()
    background, frames = canvas.copy_from_bbox(figure.bbox), []
    for day in np.unique(np.linspace(0, scenario.days, _FRAMES + 1).round().astype(int)):
        states = outbreak.states_on(people, day, findings.tables.get("infections"))
        dots.set_facecolor(np.array(list(STATE_COLOURS.values()))[states].tolist())
        dots.set_linewidth((points * _RINGS[outbreak.doses_on(people, day)] / 1.5).tolist())
        counts = f"{(states == 2).sum():,} infectious, {(states == 4).sum():,} dead"
        title.set_text(f"{policy}, day {day}: {counts}, of {len(people):,} agents")
        canvas.restore_region(background)
        for artist in dots, title:
            axes.draw_artist(artist)
        frames.append(
            Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3]).quantize(
                method=Image.Quantize.FASTOCTREE
            )
        )
    durations = [120] * (len(frames) - 1) + [2000]
    frames[0].save(
        file := io.BytesIO(),
        "GIF",
        save_all=True,
        append_images=frames[1:],
        duration=durations,
        loop=0,
    )
    return file.getvalue()
