"""A fit to observed deaths."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.formatting import number
from abm.results.findings import Findings, select
from abm.views import style
from abm.views.blocks import Blocks, Table, Text, notes

_COLOUR = "#332288"
_INTERVAL = ["value", "low", "high"]


def answer(findings: Findings) -> str:
    settings, weekly = findings.settings, findings.weekly
    return (
        f"The fit has {number(weekly['fitted'].sum())} deaths where"
        f" {number(weekly['observed'].sum())} were reported ({settings['total_error']:+.1%})."
        f" A week is off by {settings['weekly_error']:.1%} of the mean week, on average."
    )


def _method(findings: Findings) -> str:
    settings = findings.settings
    return (
        f"Deaths from {settings['since']} to {settings['until']}, mean field under policy"
        f" {settings['policy']}, reported {settings['delay_days']:g} days late on average"
    )


def blocks(findings: Findings) -> Blocks:
    yield Text(findings.scenario.title, "heading")
    yield Text(_method(findings))
    yield Text(answer(findings), "answer")
    when = "date" if "date" in findings.summary else "day"
    (_, *infected), *pieces = findings.summary[[when, *_INTERVAL]].to_numpy()
    lines = [
        [str(int(day) if when == "day" else day), f"{r:.2f}", f"{low:.2f} to {high:.2f}"]
        for day, r, low, high in pieces
    ]
    yield Table([f"From {when}", "R", "95% interval"], lines)
    yield Text(
        "Infected at first: {} people (95% interval {} to {}).".format(*map(number, infected))
    )
    start = _on(findings, "start")
    yield Text(f"The state on {start}, when fitted.toml starts, with 95% intervals", "heading")
    lines = [
        [
            str(group),
            *("{:.2%} ({:.2%} to {:.2%})".format(*row) for row in rows[_INTERVAL].to_numpy()[:3]),
        ]
        for group, rows in findings.state.groupby("group", sort=False)
    ]
    yield Table(["Group", "Exposed", "Infectious", "Immune"], lines)
    if is_corrected := bool(findings.settings.get("corrected_for")):
        yield from _correction(findings, when)
    features = findings.settings["meanfield_leaves_out"]
    uncorrected = findings.settings.get("not_corrected_for", ())
    then = (
        "follows the scenario's `drift`"
        if findings.scenario.transmission.drift
        else "stays as it is" + ", apart from the agents' correction" * is_corrected
    )
    yield from notes(
        "R is counted as in the scenario, with everyone susceptible. Intervals take the scenario's"
        " fatality, periods and contacts, and the delay, as known.",
        "Nobody is taken to be immune at first." * bool(findings.summary["day"][0] < 0),
        "Deaths say little about the last weeks, so the last piece of R is carried on through"
        " them.",
        f"After the fit, R {then}. That is no forecast: set what you expect in fitted.toml.",
        f"The mean field leaves out {', '.join(features)}." * bool(features),
        f"fitted.toml could not be corrected for {', '.join(uncorrected)}, so its agents will miss"
        " the fitted curve." * bool(uncorrected),
    )


def _on(findings: Findings, setting: str) -> str:
    return f"{'day ' * ('date' not in findings.summary)}{findings.settings[setting]}"


def _correction(findings: Findings, when: str) -> Blocks:
    settings = findings.settings
    yield Text("The agents' R, which fitted.toml holds", "heading")
    yield Text(
        f"With {', '.join(settings['corrected_for'])}, the agents need other values than the mean"
        " field to follow the same curve. So fitted.toml has the agents' R and the agents' numbers"
        " of exposed and infectious people, which differ from the tables above. With --engine"
        " meanfield it misses the fitted curve: run fitted_meanfield.toml there."
    )
    lines = [
        [str(day), f"{meanfield:.2f}", f"{agents:.2f}"]
        for day, meanfield, agents in findings.correction[[when, "meanfield", "agents"]].itertuples(
            index=False
        )
    ]
    yield Table([f"From {when}", "R as fitted", "R of the agents"], lines)
    if len(lines) > 1:
        yield Text("The first values also make up for how the agents' first cases are chosen.")
    yield Text(
        f"In {settings['agents_replicates']} new runs up to {_on(findings, 'agents_until')}"
        f"{', without the drift' * bool(findings.scenario.transmission.drift)}, the agents' deaths"
        f" are off the fitted curve by {settings['agents_total_error']:+.1%} (standard error"
        f" {settings['agents_standard_error']:.1%}), and by {settings['agents_worst_week']:+.1%} in"
        " the worst week."
    )


def figures(findings: Findings) -> dict[str, style.Draw]:
    return {"fit": _draw}


def _days(table: pd.DataFrame) -> np.ndarray:
    return table["date"].to_numpy("datetime64[D]") if "date" in table else table["day"].to_numpy()


def _draw(canvas: Figure, findings: Findings) -> None:
    left, right = canvas.subplots(1, 2, sharex=True)
    weekly, pieces = findings.weekly, select(findings.summary, quantity="reproduction")
    lengths = weekly["days"].to_numpy()
    middle, per_week = _days(weekly) + lengths // 2, 7 / lengths
    left.fill_between(
        middle, weekly["low"] * per_week, weekly["high"] * per_week, color=_COLOUR, alpha=0.15, lw=0
    )
    # The band is fitted to these same counts, and so tends to hold more than 95% of them.
    held = weekly["observed"].between(weekly["low"], weekly["high"]).sum()
    label = f"Fitted; the band holds {held} of {len(weekly)} weeks"
    left.plot(middle, weekly["fitted"] * per_week, color=_COLOUR, label=label)
    left.plot(middle, weekly["observed"] * per_week, "o", color="k", markersize=3, label="Reported")
    left.legend(frameon=False)
    left.set_ylim(bottom=0)
    edges = np.append(_days(pieces), _days(weekly)[-1] + lengths[-1])
    value, low, high = (np.append(pieces[c], pieces[c].iloc[-1]) for c in _INTERVAL)
    right.fill_between(edges, low, high, step="post", color=_COLOUR, alpha=0.15, lw=0)
    right.step(edges, value, where="post", color=_COLOUR)
    right.axhline(1, color="#555555", linewidth=1)
    right.set_ylim(0, min(high.max(), 2 * value.max()) * 1.05)
    for axes, title in (left, "Deaths a week"), (right, "R, with its 95% interval"):
        style.dress(axes, title)
        style.in_time(axes, "date" in weekly)
    style.in_people(left.yaxis)
    style.page(canvas, findings.scenario.title, f"{_method(findings)}.")
