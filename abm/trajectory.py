"""What every engine returns for one policy in one replicate."""

from typing import NamedTuple

import numpy as np

MOST_DOSES = 3


class Tally(NamedTuple):
    """What happened to people."""

    daily: np.ndarray  # [day, group, counted outcome]
    by_variant: np.ndarray  # [day, variant] infections
    by_doses: np.ndarray  # [doses held when infected, counted outcome] over the run


class Trajectory(NamedTuple):
    """All in people and doses, however many agents were simulated. It starts with a `Tally`."""

    daily: np.ndarray
    by_variant: np.ndarray
    by_doses: np.ndarray
    ledger: np.ndarray  # [day, vaccine, entry], of all centres together
    centres: np.ndarray  # [centre, item]
    intervals: np.ndarray  # [days since the first dose] second doses given
    unused: np.ndarray  # [cause]
    not_replayed: np.ndarray  # [cause]
    measures: np.ndarray = np.empty(0)  # the user's own
