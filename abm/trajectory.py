"""What every engine returns for one policy in one replicate."""

from typing import NamedTuple

import numpy as np


class Trajectory(NamedTuple):
    """All in people and doses, however many agents were simulated."""

    daily: np.ndarray  # [day, group, counted outcome]
    ledger: np.ndarray  # [day, entry], of all centres together
    centres: np.ndarray  # [centre, item]
    intervals: np.ndarray  # [days since the first dose] second doses given
    unused: np.ndarray  # [cause]
    not_replayed: np.ndarray  # [cause]
