"""Many runs beside the one on show."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from abm import formatting
from abm.api.comparing import compare
from abm.results.findings import in_focus, select
from abm.scenario import Scenario
from abm.views import style, words
from abm.views.fonts import make_legible

REPLICATES = 200


def many_runs(scenario: Scenario, policies: Sequence[str], seed: int) -> tuple[str, bytes]:
    """A sentence and a picture. The run on show is the first of them."""
    result = compare(scenario, policies, replicates=REPLICATES, seed=seed, workers=1)
    (first, second), what = policies, words.subject(result)
    averted = select(in_focus(result, result.runs), policy=second)["averted"].to_numpy()
    sentence = (
        f"In {REPLICATES} runs, {second} has fewer {what} in {(averted > 0).sum()}, {first} in"
        f" {(averted < 0).sum()}, and they tie in {(averted == 0).sum()}. On average, {second}"
        f" has {_difference(averted.mean())}; in the run on show, {_difference(averted[0])}."
    )
    axes = (figure := Figure((11, 2.8), layout="constrained")).subplots()
    width = np.ceil(max(np.ptp(averted), 1) / 40)
    values, counts = np.unique(
        np.sign(averted) * np.ceil(abs(averted) / width) * width, return_counts=True
    )
    colours = np.array([result.colours[first], "#bbbbbb", result.colours[second]])
    axes.bar(values, counts, 0.85 * width, color=colours[np.sign(values).astype(int) + 1].tolist())
    axes.axvline(averted[0], color="#CC3311", linestyle="--", label="The run on show")
    axes.legend(frameon=False)
    axes.set(xlabel=style.text(f"{formatting.capital(what)} averted by {second}"), ylabel="Runs")
    style.dress(axes, "One run proves little")
    style.in_people(axes.xaxis)
    make_legible(figure)
    figure.savefig(file := io.BytesIO(), format="png", dpi=150)
    return sentence, file.getvalue()


def _difference(averted: float) -> str:
    return f"{formatting.number(abs(averted))} {'more' if averted < 0 else 'fewer'}"
