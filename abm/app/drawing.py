"""The moving parts of the page, as SVG and HTML: Matplotlib would make each step wait."""

from collections.abc import Sequence
from html import escape

import numpy as np
from matplotlib.ticker import MaxNLocator

from abm.app.arms import Arm
from abm.formatting import number
from abm.scenario import outcomes
from abm.views import outbreak
from abm.views.outbreak import DOSE_COLOUR, STATE_COLOURS

_SCALE = 500
_RINGS = (0, 0.07, 0.19)  # their widths for each dose, as shares of the spacing
_MOST_CENTRES = 4
_COUNTERS = {
    "infections": outcomes.INFECTIONS,
    "deaths": outcomes.DEATHS,
    "first doses": outcomes.FIRST_DOSES,
    "second doses": outcomes.SECOND_DOSES,
}


def network(arm: Arm, day: int, chosen: int | None) -> str:
    places, gap = (
        (arm.places * _SCALE).round(),
        min(outbreak.spacing(len(arm.places)), 0.15) * _SCALE,
    )
    ends, colours = arm.edges[["source", "target"]].to_numpy(int), list(STATE_COLOURS.values())
    states, doses = (
        outbreak.states_on(arm.people, day, arm.infections),
        outbreak.doses_on(arm.people, day),
    )
    parts = [_lines(places[ends[:6000]], 'stroke="#e6e6e6"')]
    if chosen is not None:
        parts.append(
            _lines(places[ends[(ends == chosen).any(axis=1)]], 'stroke="#333" stroke-width="3"')
        )
        parts.append(
            '<circle cx="{:g}" cy="{:g}" r="{:.1f}" fill="#009E73"/>'.format(
                *places[chosen], 0.62 * gap
            )
        )
    parts += [
        f'<circle data-person="{i}" cx="{x:g}" cy="{y:g}" r="{0.33 * gap:.1f}"'
        f' fill="{colours[state]}" stroke-width="{_RINGS[dose] * gap:.1f}"/>'
        for i, ((x, y), state, dose) in enumerate(zip(places.tolist(), states, doses, strict=True))
    ]
    box = f"-6 -6 {outbreak.WIDTH * _SCALE + 12:g} {outbreak.HEIGHT * _SCALE + 12:g}"
    return f'<svg viewBox="{box}" stroke="{DOSE_COLOUR}" role="img">{"".join(parts)}</svg>'


def legend() -> str:
    looks = [(name, colour, 0) for name, colour in STATE_COLOURS.items()]
    looks += [("one dose", "white", 1), ("two doses", "white", 4)]
    return "".join(
        f'<span><i style="background:{colour};border:{ring}px solid'
        f' {DOSE_COLOUR}"></i>{name}</span>'
        for name, colour, ring in looks
    )


def counters(arm: Arm, day: int) -> str:
    now = arm.counts[0, day]
    return "".join(f"<span><b>{now[i]:,.0f}</b> {name}</span>" for name, i in _COUNTERS.items())


def centres(arm: Arm, day: int) -> str:
    """Beyond a few, all are shown as one."""
    shown = {name if not name.isdigit() else f"Centre {name}": c for name, c in arm.centres.items()}
    if len(shown) > _MOST_CENTRES:
        shown = {f"All {len(shown)} centres": np.sum([*shown.values()], axis=0)}
    most = max(1, *(books.max() for books in shown.values()))
    return "".join(
        f"<span>{escape(name)}</span>"
        + "".join(
            f'<span class="bar" style="--full:{value / most:.1%};--tint:{tint}">{value:,.0f}'
            f" {what}</span>"
            for value, what, tint in zip(
                books[day], ("in stock", "waiting"), ("#c9c2ee", "#e2e2e2"), strict=True
            )
        )
        for name, books in shown.items()
    )


def curves(arms: Sequence[Arm], day: int, measure: int, title: str) -> str:
    """Each run so far, over the whole of its mean field."""
    days, (left, right, top, bottom) = arms[0].counts.shape[1] - 1, (52, 350, 26, 142)
    most = max(1, *(arm.counts[..., measure].max() for arm in arms))
    ticks = MaxNLocator(3, integer=True).tick_values(0, most)
    x = np.linspace(left, right, days + 1)
    parts = [f'<text x="0" y="13" font-weight="bold">{title}</text>']
    for tick in ticks:
        y, label = (
            bottom - (bottom - top) * tick / ticks[-1],
            number(tick) if tick < 1e5 else f"{tick / 1e6:g}M",
        )
        parts.append(f'<path d="M{left} {y:.1f}H{right}" stroke="#e8e8e8"/>')
        parts.append(f'<text x="{left - 6}" y="{y + 4:.1f}" text-anchor="end">{label}</text>')
    for tick in MaxNLocator(4, integer=True).tick_values(0, days):
        if tick <= days:
            parts.append(
                f'<text x="{x[int(tick)]:.1f}" y="{bottom + 17}"'
                f' text-anchor="middle">{"Day " * (not tick)}{tick:g}</text>'
            )
    for arm in arms:
        agents, exact = bottom - (bottom - top) * arm.counts[..., measure] / ticks[-1]
        for heights, look in (
            (exact, 'stroke-dasharray="4 3"'),
            (agents[: day + 1], 'stroke-width="2.5"'),
        ):
            points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, heights, strict=False))
            parts.append(f'<polyline points="{points}" fill="none" stroke="{arm.colour}" {look}/>')
    return f'<svg viewBox="0 0 366 164" font-size="13" role="img">{"".join(parts)}</svg>'


def _lines(ends: np.ndarray, look: str) -> str:
    path = "".join("M{:g} {:g}L{:g} {:g}".format(*row) for row in ends.reshape(-1, 4).tolist())
    return f'<path d="{path}" {look}/>'
