"""What every experiment returns, and what a folder of results loads back as."""

import contextlib
import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from abm.errors import InputError, one_of
from abm.experiments.findings import Findings
from abm.experiments.folders import check_folder, held
from abm.experiments.manifests import MANIFEST, OWN_KEYS, read_manifest
from abm.experiments.outcomes import focus
from abm.experiments.sheets import read_sheet
from abm.experiments.writing import write_results
from abm.scenario import load

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from abm.views.catalogue import View

Folder = str | os.PathLike[str]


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
        self, figure: str | None = None, *, outcome: str | None = None, group: str | None = None
    ) -> "Figure":
        """Draw one of its figures with Matplotlib; unless named, the main one.

        A comparison has "overview", "epidemic", "coverage", "stock", "averted" and, with
        `uncertainty`, "drivers". It and a sweep can show another outcome or group.
        """
        import matplotlib.pyplot as plt

        shown, figures = self._focused(outcome, group), self._view.figures(self)
        if not figures:
            raise InputError("This result has no figure. Plot its tables, such as `summary`.")
        draw = figures[one_of("figure", figure or next(iter(figures)), figures)]
        draw(canvas := plt.figure(), shown)
        if "inline" in plt.get_backend():  # a notebook would show it twice
            plt.close(canvas)
        return canvas

    def save(self, folder: Folder, *, overwrite: bool = False) -> None:
        """Write the tables, figures, report and resolved scenario into a new or empty folder."""
        with held(Path(folder)) as path:
            check_folder(path, self.settings["command"], overwrite)
            write_results(path, self.settings, files_of(self))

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
            self.scenario, outcome or self.settings["outcome"], group or self.settings["group"]
        )
        if outcome not in set(self.summary["outcome"]):
            raise InputError(f"This result does not count {outcome}. Run it with that outcome.")
        settings = self.settings | {"outcome": outcome, "group": group}
        return Findings(self.scenario, settings, self.tables)


def as_result(findings: Findings, **settings: Any) -> Result:
    return Result(findings.scenario, findings.settings | settings, findings._parts)


def files_of(result: Result) -> dict[str, Any]:
    from abm.views.report import pictures, report

    figures = pictures(result)
    files: dict[str, Any] = {f"{name}.png": data for name, data in figures.items()}
    files["report.html"] = report(result, figures).encode()
    files |= result._view.files(result)
    return {"scenario": result.scenario, **result._parts, **result.tables, **files}


def load_result(folder: Folder) -> Result:
    """What any command, or `save`, wrote into this folder. Loading runs no code."""
    from abm.views.catalogue import VIEWS

    folder = Path(folder)
    stamp, manifest = _stamp(folder), read_manifest(folder)
    if not manifest["finished"]:
        raise InputError(f"{folder}: is unfinished. Run the same command again to resume it.")
    if manifest["command"] not in VIEWS:
        raise InputError(
            f"{folder}: is from a command that this version lacks. Upgrade twodose-abm."
        )
    tables = {
        name: read_sheet(folder / f"{name}.csv", kinds)
        for name, kinds in manifest["tables"].items()
    }
    settings = {key: value for key, value in manifest.items() if key not in OWN_KEYS}
    scenarios = {
        name: load(folder / f"{name}.toml") for name in {"scenario", *manifest["scenarios"]}
    }
    if _stamp(folder) != stamp:
        raise InputError(f"{folder}: was replaced by another run while it was read. Load it again.")
    return Result(scenarios.pop("scenario"), settings, tables | scenarios)


def _stamp(folder: Path) -> tuple[int, int] | None:
    """Changes whenever the results do, as every save replaces the manifest first."""
    with contextlib.suppress(OSError):
        status = (folder / MANIFEST).stat()
        return status.st_ino, status.st_mtime_ns
    return None
