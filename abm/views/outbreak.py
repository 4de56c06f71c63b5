"""People on their network, day by day: what the animation and the live page both draw."""

from functools import lru_cache

import numpy as np
import pandas as pd

from abm.agents.people import STATES

WIDTH, HEIGHT = 2.0, 1.0
STATE_COLOURS = dict(
    zip(STATES, ("#DDDDDD", "#F0E442", "#CC3311", "#88CCEE", "#000000"), strict=True)
)
DOSE_COLOUR = "#332288"


def states_on(people: pd.DataFrame, day: int, infections: pd.DataFrame | None = None) -> np.ndarray:
    """Positions in STATES after this many days, from the table of people at the end of a run.

    With reinfection, `infections` has their earlier episodes.
    """
    last = people["state"].to_numpy(dtype=object)
    infected, onset, end = (
        people[f"{name}_at"].to_numpy() for name in ("infected", "infectious", "ended")
    )
    over = (end < day) | ((last == "recovered") & np.isnan(end))
    conditions = [
        (last == "susceptible") | (infected >= day),
        (people.get("died_at", end) < day) & (last == "dead"),
        over,
        onset <= day,
    ]
    states = np.select(conditions, [0, 4, 3, 2], 1)
    if infections is not None:
        begun = infections[~(infections["infected_at"] >= day)].drop_duplicates(
            "person", keep="last"
        )
        is_waiting, earlier = states == 0, np.zeros_like(states)
        earlier[infections["person"][infections["episode"] > 1]] = 3  # they may have begun immune
        earlier[infections["person"][infections["episode"] == 1]] = 0
        earlier[begun["person"]] = states_on(begun.assign(state="exposed"), day)
        states[is_waiting] = earlier[is_waiting]
    return states


def doses_on(people: pd.DataFrame, day: int) -> np.ndarray:
    days = people.filter(["first_dose_day", "second_dose_day"]).to_numpy(float, na_value=np.inf)
    return (days < day).sum(axis=1)


def spacing(count: int) -> float:
    return float(np.sqrt(WIDTH * HEIGHT / count))


def positions(count: int, edges: pd.DataFrame) -> np.ndarray:
    """[person, x or y] on an even grid, so that nobody is hidden, and near their contacts."""
    return _positions(count, edges[["source", "target"]].to_numpy(np.int64).tobytes())


@lru_cache(8)
def _positions(count: int, edges: bytes) -> np.ndarray:
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    rows = max(round(HEIGHT / spacing(count)), 1)
    row, column = np.divmod(np.arange(count), columns := -(-count // rows))
    grid = np.column_stack(
        [(column + 0.25 + row % 2 / 2) / columns * WIDTH, (row + 0.5) / rows * HEIGHT]
    )
    ends, rng = np.frombuffer(edges, np.int64).reshape(-1, 2), np.random.default_rng(1)
    places = rng.permutation(grid)
    # Everyone moves towards their contacts, and then takes the nearest place that is free.
    for _ in range(12 if len(ends) else 0):
        pull, weight = places.copy(), np.bincount(ends.ravel(), minlength=count) + 1
        np.add.at(pull, ends, places[ends[:, ::-1]])
        pull = pull / weight[:, None] - grid.mean(axis=0)
        pull *= grid.std(axis=0) / (pull.std(axis=0) + 1e-9)
        places = grid[
            linear_sum_assignment(cdist(pull + grid.mean(axis=0), grid, "sqeuclidean"))[1]
        ]
    return places
