"""Where a figure is drawn: on a page of its own, or on axes that a user gives."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.errors import InputError


class Given:
    """A user's axes. Their figure keeps its size, layout and title."""

    def __init__(self, axes: Any):
        self.axes: list[Axes] = list(np.ravel(np.array(axes, object)))
        if not (self.axes and all(isinstance(own, Axes) for own in self.axes)):
            raise InputError("ax: give Matplotlib's axes or a list of them, from plt.subplots().")
        self.figure: Figure = self.axes[0].figure.figure


Canvas = Figure | Given


def panels(canvas: Canvas, count: int = 1, columns: int = 0, **shared: Any) -> list[Axes]:
    """Axes for so many panels, in rows of `columns`. Those that were not given are never shown."""
    if isinstance(canvas, Given):
        if len(canvas.axes) > count:
            raise InputError(
                f"ax: {len(canvas.axes)} axes are more than this figure has. Give at most {count}."
            )
        return canvas.axes + [Figure().subplots() for _ in range(count - len(canvas.axes))]
    columns = columns or count
    grid = list(canvas.subplots(-(-count // columns), columns, squeeze=False, **shared).flat)
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]
