"""What every experiment returns, and what a folder of results loads back as."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from abm.ensemble.job import Job
from abm.errors import InputError, one_of
from abm.options import Folder, FolderOptions
from abm.results.destination import Destination
from abm.results.findings import Findings
from abm.results.reading import read_results
from abm.results.store import Store
from abm.scenario.outcomes import focus

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from abm.views.catalogue import View

_OF_TABLES = "replicates", "precision", "max_replicates", "outcome", "group", "curves"


class Result(Findings):
    """Tidy tables in people, of which `summary` is the main one. `tables` has them all."""

    def __repr__(self) -> str:
        return f"<Result of {self.settings['command']}: {self._view.answer(self)}>"

    def __str__(self) -> str:
        from abm.views.terminal import show

        show(self._view.blocks(self), text := io.StringIO())
        return text.getvalue().removesuffix("\n")

    def _repr_html_(self) -> str:
        from abm.views.html import fragment

        return fragment(self._view.blocks(self))

    @property
    def colours(self) -> dict[str, str]:
        """Each policy's colour in every figure, for plots of your own."""
        from abm.views.style import colour

        return {policy: colour(self.scenario, policy) for policy in self.policies}

    def plot(
        self,
        figure: str | None = None,
        *,
        outcome: str | None = None,
        group: str | None = None,
        ax: "Axes | Sequence[Axes] | None" = None,
    ) -> "Figure":
        """Draw one of its figures with Matplotlib; unless named, the main one.

        A comparison has "overview", "epidemic", "coverage", "stock", "averted" and, where its
        scenario has them, "hospital", "variants", "responses" and "drivers".
        It and a sweep can show another outcome or group.

        With `ax`, its first panel is drawn on those axes, or its first few on a list of them.
        """
        import matplotlib.pyplot as plt

        from abm.views.canvas import Given
        from abm.views.fonts import make_legible

        shown, figures = self._focused(outcome, group), self._view.figures(self)
        if not figures:
            raise InputError("This result has no figure. Plot its tables, such as `summary`.")
        draw = figures[one_of("figure", figure or next(iter(figures)), figures)]
        if ax is not None:
            draw(given := Given(ax), shown)
            make_legible(given.figure)
            return given.figure
        draw(canvas := plt.figure(), shown)
        make_legible(canvas)
        if "inline" in plt.get_backend():  # a notebook would show it twice
            plt.close(canvas)
        return canvas

    def save(self, folder: Folder, *, overwrite: bool = False) -> None:
        """Write the tables, figures, report and resolved scenario into a new or empty folder."""
        destination = Destination(folder)
        with destination.held(self.settings["command"], (), overwrite):
            destination.save(self.settings, lambda: files_of(self))

    @property
    def _view(self) -> "View":
        from abm.views.catalogue import view_of

        return view_of(self)

    def _focused(self, outcome: str | None, group: str | None) -> Findings:
        if outcome is None and group is None:
            return self
        if self.settings["command"] not in ("compare", "sweep"):
            raise InputError("This result is for one outcome and group. Run it again for another.")
        outcome, group = focus(
            self.scenario,
            outcome or self.settings["outcome"],
            group or self.settings["group"],
            self.settings.get("measures", ()),
        )
        if outcome not in set(self.summary["outcome"]):
            raise InputError(f"This result does not count {outcome}. Run it with that outcome.")
        settings = self.settings | {"outcome": outcome, "group": group}
        return Findings(self.scenario, settings, self.tables)


def as_result(findings: Findings) -> Result:
    return Result(findings.scenario, findings.settings, findings._parts)


def ask(
    command: str,
    question: Callable[[Store | None], Findings],
    options: FolderOptions,
    stored: Sequence[Job] = (),
) -> Result:
    """Answer a question and, with `out`, save the answer and the replicates of these jobs."""
    if (out := options["out"]) is None:
        return as_result(question(None))
    destination = out if isinstance(out, Destination) else Destination(out)
    asked = {"command": command} | {name: str(options.get(name)) for name in _OF_TABLES}
    with destination.held(command, stored, options["overwrite"], asked):
        result = as_result(question(destination.store))
        destination.show(result)
        destination.save(result.settings, lambda: files_of(result))
    return result


def files_of(result: Result) -> dict[str, Any]:
    from abm.views.pictures import begin_pictures
    from abm.views.report import begin_report

    drawn = begin_pictures(result)

    def with_figures() -> dict[str, bytes]:
        report, figures = begin_report(result), drawn()
        files = {f"{name}.png": data for name, data in figures.items()}
        return files | {"report.html": report(figures).encode()}

    files = {**result._parts, **result.tables, **result._view.files(result)}
    return {"scenario": result.scenario, **files, "figures": with_figures}


def load_result(folder: Folder) -> Result:
    """What any command, or `save`, wrote into this folder. Loading runs no code."""
    from abm.views.catalogue import VIEWS

    return as_result(read_results(Path(folder), VIEWS))
