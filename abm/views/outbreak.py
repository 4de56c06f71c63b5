"""Where people stand and how they look, in the animation and on the pages."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.agents.people import STATES

WIDTH, HEIGHT = 2.7, 1.0
STATE_COLOURS = dict(
    zip(STATES, ("#D5D5D5", "#F0E442", "#CC3311", "#88CCEE", "#000000"), strict=True)
)
DOSE_COLOUR = "#332288"
RINGS = 0, 0.07, 0.19, 0.19  # their widths by the doses held, as shares of the spacing
_GAP = 0.7  # between two groups, in columns


class Layout(NamedTuple):
    """An even grid, so that nobody is hidden. Each group has columns of its own."""

    places: np.ndarray  # [person, x or y], from the top left
    spacing: float
    spans: np.ndarray  # [group, left or right]


def layout(sizes: list[int], edges: pd.DataFrame) -> Layout:
    """People are numbered group by group. Each is put near their contacts."""
    return _layout(tuple(sizes), edges[["source", "target"]].to_numpy(np.int64).tobytes())


@lru_cache(8)
def _layout(sizes: tuple[int, ...], edges: bytes) -> Layout:
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    rows = max(round(np.sqrt(sum(sizes) * HEIGHT / WIDTH)), 1)
    columns = -(-np.array(sizes) // rows)
    ends = np.cumsum(columns + _GAP * (columns > 0)) - _GAP
    spans, scale = (
        np.column_stack([ends - columns, ends]),
        np.array([WIDTH / ends[-1], HEIGHT / rows]),
    )
    grids = [
        (np.column_stack(np.divmod(np.arange(size), rows)) + np.array([left + 0.5, 0.5])) * scale
        for size, left in zip(sizes, spans[:, 0], strict=True)
    ]
    pairs, rng = np.frombuffer(edges, np.int64).reshape(-1, 2), np.random.default_rng(1)
    places = np.vstack([rng.permutation(grid) for grid in grids])
    weight = np.bincount(pairs.ravel(), minlength=len(places))[:, None] + 1

    def seated(wanted: np.ndarray, grid: np.ndarray) -> np.ndarray:
        if not len(grid):
            return grid
        wanted = (wanted - wanted.mean(axis=0)) / (wanted.std(axis=0) + 1e-9) * grid.std(axis=0)
        return grid[
            linear_sum_assignment(cdist(wanted + grid.mean(axis=0), grid, "sqeuclidean"))[1]
        ]

    # Everyone moves towards their contacts, and then takes the nearest place that is free.
    for _ in range(8 if len(pairs) else 0):
        np.add.at(pull := places.copy(), pairs, places[pairs[:, ::-1]])
        places = np.vstack(list(map(seated, np.split(pull / weight, np.cumsum(sizes)[:-1]), grids)))
    return Layout(places, float(min(*scale, 0.15)), spans * scale[0])


def day_name(days_passed: int, days: int) -> str:
    return f"Day {days_passed} of {days}" if days_passed else "Start"
