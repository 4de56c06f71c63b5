"""How the findings of each command are shown."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from abm.results.findings import Findings
from abm.views import (
    allocation,
    animation,
    breakeven,
    comparison,
    fit,
    fit_plot,
    optimise,
    plots,
    sweep,
)
from abm.views.blocks import Blocks
from abm.views.style import Draw


class View(NamedTuple):
    answer: Callable[[Findings], str]  # in a sentence
    blocks: Callable[[Findings], Blocks]
    figures: Callable[[Findings], Mapping[str, Draw]]  # the main one first
    options: tuple[str, ...]  # the settings that repeat it
    files: Callable[[Findings], Mapping[str, bytes]] = lambda _: {}
    arguments: Callable[[Findings], list[str]] = lambda _: []  # that repeat it, besides those


_JOB = ("policies", "engine", "replicates", "seed", "outcome", "group")
_PRECISE = (*_JOB, "precision", "max_replicates", "curves")
VIEWS = {
    "compare": View(comparison.answer, comparison.blocks, plots.figures, _PRECISE),
    "run": View(
        comparison.run_answer,
        comparison.run_blocks,
        lambda _: {},
        ("policy", "engine", "seed", "animation"),
        animation.files,
    ),
    "sweep": View(sweep.answer, sweep.blocks, sweep.figures, _PRECISE),
    "allocate": View(
        allocation.answer,
        allocation.blocks,
        allocation.figures,
        ("doses", "relative_efficacy", "homogeneous"),
    ),
    "breakeven": View(breakeven.answer, breakeven.blocks, breakeven.figures, _JOB),
    "optimise": View(
        optimise.answer,
        optimise.blocks,
        plots.figures,
        (*_JOB, "min_interval", "max_interval", "min_reserve"),
        lambda findings: {"policy.toml": optimise.as_policy_file(findings).encode()},
    ),
    "fit": View(
        fit.answer,
        fit.blocks,
        fit_plot.figures,
        ("start", "policy", "breaks", "delay_days", "until", "samples", "seed"),
        arguments=fit.arguments,
    ),
}


def view_of(findings: Findings) -> View:
    return VIEWS[findings.settings["command"]]
