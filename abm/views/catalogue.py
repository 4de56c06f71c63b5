"""How the findings of each command are shown. Only the modules that one needs are imported."""

import importlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from abm.results.findings import Findings
from abm.views.blocks import Blocks

if TYPE_CHECKING:
    from abm.views.style import Draw


class View(NamedTuple):
    answer: Callable[[Findings], str]  # in a sentence
    blocks: Callable[[Findings], Blocks]
    figures: Callable[[Findings], Mapping[str, "Draw"]]  # the main one first
    options: tuple[str, ...]  # the settings that repeat it
    files: Callable[[Findings], Mapping[str, bytes]] = lambda _: {}
    arguments: Callable[[Findings], list[str]] = lambda _: []  # that repeat it, besides those


def _from(module: str, function: str) -> Callable[[Findings], Any]:
    return lambda found: getattr(importlib.import_module(f"abm.views.{module}"), function)(found)


def _view(text: str, figures: str, *options: str, **more: Any) -> View:
    """From the modules with its `answer` and `blocks`, and with its `figures`."""
    parts = _from(text, "answer"), _from(text, "blocks"), _from(figures, "figures")
    return View(*parts, options, **more)


_JOB = ("policies", "engine", "replicates", "seed", "outcome", "group")
_PRECISE = (*_JOB, "precision", "max_replicates", "curves")
_BOUNDS = ("min_interval", "max_interval", "min_reserve")
_FIT = ("start", "policy", "breaks", "delay_days", "until", "samples", "seed")
VIEWS = {
    "compare": _view("comparison", "plots", *_PRECISE),
    "run": View(
        _from("comparison", "run_answer"),
        _from("comparison", "run_blocks"),
        lambda _: {},
        ("policy", "engine", "seed", "animation"),
        _from("animation", "files"),
    ),
    "sweep": _view("sweep", "sweep", *_PRECISE),
    "allocate": _view("allocation", "allocation", "doses", "relative_efficacy", "homogeneous"),
    "breakeven": _view("breakeven", "breakeven", *_JOB),
    "optimise": _view("optimise", "plots", *_JOB, *_BOUNDS, files=_from("optimise", "files")),
    "fit": _view("fit", "fit_plot", *_FIT, arguments=_from("fit", "arguments")),
}


def view_of(findings: Findings) -> View:
    return VIEWS[findings.settings["command"]]
