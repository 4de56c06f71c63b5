"""A result's figures as PNG files.

The commands have them drawn by a painter: a process that loads Matplotlib while they work, and
draws while they write their tables. If it fails, the figures are drawn here.
"""

import contextlib
import gc
import io
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any

from abm.helpers import helper

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from abm.results.findings import Findings

_painter = ContextVar[Any]("painter", default=None)


@contextlib.contextmanager
def painter() -> Iterator[None]:
    """For one result."""
    with helper(__name__) as process:
        before = _painter.set(process)
        try:
            yield
        finally:
            _painter.reset(before)


def begin_pictures(findings: "Findings") -> Callable[[], dict[str, bytes]]:
    """Gives the function that waits for them."""
    process = _painter.get()
    if process:
        with contextlib.suppress(OSError):
            parts = findings._parts | findings.tables
            pickle.dump((findings.scenario, findings.settings, parts), process.stdin)
            process.stdin.close()

    def finish() -> dict[str, bytes]:
        try:
            found, said = pickle.load(process.stdout) if process else (pictures(findings), [])
        except (EOFError, pickle.UnpicklingError):
            return pictures(findings)
        for warning in said:
            warnings.warn(warning, stacklevel=1)
        return found

    return finish


def pictures(findings: "Findings") -> dict[str, bytes]:
    from abm.views.catalogue import view_of
    from abm.views.fonts import warn_of_boxes
    from abm.views.forking import in_parallel

    figures = view_of(findings).figures(findings)
    found = in_parallel([partial(_png, draw, findings) for draw in figures.values()])
    warn_of_boxes([word for _, boxed in found for word in boxed])
    return {name: data for name, (data, _) in zip(figures, found, strict=True)}


def _png(draw: Callable[["Figure", Any], Any], findings: Any) -> tuple[bytes, list[str]]:
    """With the words that no font has."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    from abm.views.fonts import choose_fonts

    draw(figure := Figure(dpi=130), findings)
    boxed, file = choose_fonts(figure), io.BytesIO()
    # `savefig` would draw it twice.
    FigureCanvasAgg(figure).print_png(file, pil_kwargs={"compress_level": 3})
    return file.getvalue(), boxed


def _paint() -> None:
    gc.disable()
    from abm.results.findings import Findings
    from abm.views import catalogue, comparison, forking, plots, style  # noqa: F401

    def rehearse(figure: "Figure", _: None) -> None:
        """It loads the fonts, and all else that a first figure needs."""
        style.dress(axes := figure.subplots(), "Title")
        axes.plot([0, 1], label="line")
        axes.legend()
        style.page(figure, "Title", "Caption", 1.5)

    _png(rehearse, None)
    with warnings.catch_warnings(record=True) as said:
        found = pictures(Findings(*pickle.load(sys.stdin.buffer)))
    pickle.dump((found, [warning.message for warning in said]), sys.stdout.buffer)
    sys.stdout.flush()


if __name__ == "__main__":
    _paint()
