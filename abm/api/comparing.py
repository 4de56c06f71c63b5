"""`abm.compare` and its result."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from abm.errors import one_of
from abm.experiments.comparison import Comparison
from abm.experiments.folders import write_results
from abm.experiments.job import Progress, make_job, run_job
from abm.scenario import Source
from abm.views import words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Comparison):
    """What `compare` returns: tidy tables in people, of which `summary` is the main one."""

    def __repr__(self) -> str:
        answer = words.answer(self, *words.focus(self.scenario, None, "all"))
        return f"<Result: {words.method(self)}. {answer}>"

    @property
    def colours(self) -> dict[str, str]:
        """Each policy's colour in every figure, for plots of your own."""
        from abm.views.style import colour

        return {policy: colour(self.scenario, policy) for policy in self.policies}

    def plot(
        self, figure: str = "overview", *, outcome: str | None = None, group: str = "all"
    ) -> "Figure":
        """Draw "overview", "epidemic", "coverage", "stock" or "averted" with Matplotlib."""
        import matplotlib.pyplot as plt

        from abm.views.plots import FIGURES, draw

        focus = words.focus(self.scenario, outcome, group)
        name = one_of("figure", figure, FIGURES)
        return draw(plt.figure(), self, name, *focus)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the tables, the figures and the resolved scenario into a new or empty folder."""
        from matplotlib.figure import Figure

        from abm.views.plots import FIGURES, draw

        focus = words.focus(self.scenario, None, "all")
        tables = {name: getattr(self, name) for name in self.TABLES}
        figures = {name: draw(Figure(), self, name, *focus) for name in FIGURES}
        contents = {"scenario": self.scenario, **tables, **figures}
        write_results(Path(folder), self.settings, contents, overwrite)


def compare(
    scenario: Source = "germany-2021",
    policies: Sequence[str] | None = None,
    *,
    replicates: int = 20,
    seed: int = 1,
    engine: str = "agents",
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run each policy in the same replicates, and measure it against the first.

    `policies` defaults to the scenario's `compare`, and `workers` to every core. `progress`, if
    given, is called with the number of replicates done and the number wanted.
    """
    job = make_job(scenario, policies, engine, seed)
    return Result(job, run_job(job, replicates, workers, progress))
