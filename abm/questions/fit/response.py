"""How a curve answers small changes in transmission and in the cases of day 0.

This is the renewal equation with the scenario's gamma periods, made linear in logarithms. It only
steers the search: the agents say where that ends.
"""

import numpy as np
from scipy.linalg import solve_triangular, toeplitz
from scipy.special import gammainc

from abm.scenario import Scenario, outcomes
from abm.scenario.study import initial_shares, outside_hazard, per_group

_TINY = 1e-100


def response(scenario: Scenario, daily: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Slopes [log deaths or log infections, day, parameter] around the curve in `daily`.

    The parameters are logarithms: of the exposed and the infectious on day 0, then of the rate of
    transmission in each piece.
    """
    disease, days = scenario.disease, len(daily)
    infections = daily[..., outcomes.INFECTIONS].sum(axis=1) + _TINY
    susceptible = daily[..., outcomes.SUSCEPTIBLE]
    cases = per_group(scenario, "size") @ initial_shares(scenario)[:, :2]
    onset = gamma_shares(disease.latent_days, disease.latent_shape, days)
    end = gamma_shares(disease.infectious_days, disease.infectious_shape, days)

    def origins(since_onset: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each day's shares that go back to the cases of day 0, and to each earlier day's."""
        kernel = np.convolve(onset, since_onset)[:days]
        later = np.tril(toeplitz(kernel), -1) * infections
        both = np.column_stack([cases[0] * kernel, cases[1] * since_onset, later])
        both /= both.sum(axis=1, keepdims=True) + _TINY
        return np.pad(both[:, :2], ((0, 0), (0, len(pieces)))), both[:, 2:]

    outside = (outside_hazard(scenario) * susceptible).sum(axis=1)
    from_people = (1 - outside / infections).clip(min=0)[:, None]
    depletion = np.tri(days, k=-1) * infections / (susceptible.sum(axis=1, keepdims=True) + 1)
    direct, earlier = origins((1 - end.cumsum() + end / 2).clip(min=0))
    direct[np.arange(days), 1 + np.searchsorted(pieces, np.arange(days), side="right")] = 1
    of_infections = solve_triangular(
        np.eye(days) - from_people * earlier + depletion, from_people * direct, lower=True
    )
    direct, earlier = origins(end)
    return np.array([direct + earlier @ of_infections, of_infections])


def gamma_shares(mean: float, shape: float, days: int) -> np.ndarray:
    """The share of periods that last 0, 1, 2, ... days."""
    return np.diff(gammainc(shape, (np.arange(days) + 0.5) * shape / mean), prepend=0)
