"""How the findings of each command are shown."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from matplotlib.figure import Figure

from abm.experiments.findings import Findings
from abm.views import allocation, comparison, plots, sweep
from abm.views.blocks import Blocks
from abm.views.style import Draw


class View(NamedTuple):
    answer: Callable[[Findings], str]  # in a sentence
    blocks: Callable[[Findings], Blocks]
    figures: Callable[[Findings], Mapping[str, Draw]]  # the main one first


VIEWS = {
    "compare": View(comparison.answer, comparison.blocks, plots.figures),
    "run": View(comparison.run_answer, comparison.run_blocks, lambda _: {}),
    "sweep": View(sweep.answer, sweep.blocks, sweep.figures),
    "allocate": View(allocation.answer, allocation.blocks, allocation.figures),
}


def view_of(findings: Findings) -> View:
    return VIEWS[findings.settings["command"]]
