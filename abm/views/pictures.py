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

from abm.helpers import Helper, Pipe, answer_of, can_fork, forked, in_parallel, started

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from abm.results.findings import Findings

_painter = ContextVar[Helper | None]("painter", default=None)


@contextlib.contextmanager
def painter() -> Iterator[None]:
    """For one result."""
    import abm.results.findings  # noqa: F401  # both need it, so it comes before the fork

    with forked(_paint) if can_fork() else started(__name__) as helper:
        before = _painter.set(helper)
        try:
            yield
        finally:
            _painter.reset(before)


def begin_pictures(findings: "Findings") -> Callable[[], dict[str, bytes]]:
    """Gives the function that waits for them."""
    if helper := _painter.get():
        with contextlib.suppress(OSError):
            parts = findings._parts | findings.tables
            pickle.dump((findings.scenario, findings.settings, parts), helper.orders)
            helper.orders.close()

    def finish() -> dict[str, bytes]:
        found, said = answer_of(helper, lambda: (pictures(findings), list[Warning]()))
        for warning in said:
            warnings.warn(warning, stacklevel=1)
        return found

    return finish


def pictures(findings: "Findings") -> dict[str, bytes]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from abm.views.catalogue import view_of
    from abm.views.fonts import warn_of_boxes

    figures, canvas = view_of(findings).figures(findings), FigureCanvasAgg()
    found = in_parallel([partial(_png, draw, findings, canvas) for draw in figures.values()])
    warn_of_boxes([word for _, boxed in found for word in boxed])
    return {name: data for name, (data, _) in zip(figures, found, strict=True)}


def _png(
    draw: Callable[["Figure", Any], Any], findings: Any, canvas: Any
) -> tuple[bytes, list[str]]:
    """With the words that no font has. The canvas keeps its memory, and the sizes of texts."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from PIL import Image

    from abm.views.fonts import choose_fonts

    canvas.figure = figure = Figure(dpi=130)
    figure.set_canvas(canvas)
    draw(figure, findings)
    for axes in figure.axes:
        _settle(axes)
    boxed, file = choose_fonts(figure), io.BytesIO()
    with rc_context({"text.hinting": "no_hinting"}):  # it is slow, and a browser scales the picture
        canvas.draw()  # `savefig` would draw it twice
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    pixels.convert("RGB").save(file, "png", compress_level=1, dpi=(figure.dpi, figure.dpi))
    return file.getvalue(), boxed


def _settle(axes: "Axes") -> None:
    """Nothing is added to them later, so Matplotlib need not work all this out again and again."""
    from matplotlib.ticker import FixedLocator

    for spine in axes.spines.values():
        spine.set_in_layout(False)
    for axis in axes.xaxis, axes.yaxis:
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
        if not isinstance(axis.get_major_locator(), FixedLocator):
            low, high = sorted(axis.get_view_interval())
            low, high = low - 1e-9 * (high - low), high + 1e-9 * (high - low)
            shown = [tick for tick in axis.get_majorticklocs() if low <= tick <= high]
            axis.set_major_locator(FixedLocator(shown))


def _paint(orders: Pipe, answers: Pipe) -> None:
    gc.disable()
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from abm.results.findings import Findings
    from abm.views import catalogue, comparison, plots, style  # noqa: F401

    def rehearse(figure: "Figure", _: None) -> None:
        """It loads the fonts, and all else that a first figure needs."""
        style.dress(axes := figure.subplots(), "Title")
        axes.plot([0, 1], label="line")
        axes.legend()
        style.page(figure, "Title", "Caption", 1.5)

    _png(rehearse, None, FigureCanvasAgg())
    with warnings.catch_warnings(record=True) as said:
        found = pictures(Findings(*pickle.load(orders)))
    pickle.dump((found, [warning.message for warning in said]), answers)
    answers.flush()


if __name__ == "__main__":
    _paint(sys.stdin.buffer, sys.stdout.buffer)
