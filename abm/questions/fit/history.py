"""The mean field over the days that are fitted, as a function of what is unknown.

The parameters are logarithms: of the people infected at first, then of each piece of R(t).
"""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammainc

from abm import limits, outcomes
from abm.errors import InputWarning
from abm.fields import dotted
from abm.reference.meanfield import MeanField
from abm.scenario import Scenario
from abm.scenario.mixing import contact_matrix
from abm.scenario.shifting import shifted
from abm.scenario.study import initial_shares, per_group, recovery_days, relative_susceptibility

_DELAY_SHAPE = 4  # assumed: a gamma delay whose deviation is half its mean


def delay_shares(mean_days: float) -> np.ndarray:
    """The share of deaths that is reported 0, 1, 2, ... days later."""
    if not mean_days:
        return np.ones(1)
    return np.diff(
        gammainc(_DELAY_SHAPE, (np.arange(5 * mean_days + 1) + 0.5) * _DELAY_SHAPE / mean_days),
        prepend=0,
    )


class History:
    def __init__(self, scenario: Scenario, policy: str, first: int, end: int, breaks: np.ndarray):
        """Days are those of the scenario. Before its day 0, nobody is taken to be immune."""
        self.first, self.breaks, self._policy = first, breaks, policy
        changes: dict[str, Any] = {"days": end - first, "uncertainty": None}
        changes |= {
            dotted(("groups", name, "initial")): {} for name in scenario.groups if first < 0
        }
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            self.scenario = shifted(scenario, first, changes)
        shares, self._size = initial_shares(self.scenario), per_group(scenario, "size")
        self._room = 1 - shares[:, 2:].sum(axis=1)
        self._stated = shares[:, :2] if first == 0 and (self._size @ shares[:, :2]).any() else None
        self._model = lru_cache(4)(self._build)

    def reproduction(self, x: np.ndarray) -> np.ndarray:
        days = self.first + np.arange(self.scenario.days)
        return np.exp(x[1:])[np.searchsorted(self.breaks, days, side="right") - 1]

    def daily(self, x: np.ndarray) -> np.ndarray:
        return self._model(x[0], x[1]).run(self.reproduction(x)).daily

    def state(self, x: np.ndarray, day: int) -> np.ndarray:
        """Shares [group, state] exposed, infectious, immune and primed as this day begins."""
        shares = initial_shares(self._seeded(x[0], x[1]))
        if day == self.first:
            return shares
        now = self.daily(x)[day - self.first - 1] / np.maximum(self._size, 1)[:, None]
        infected, susceptible = now[:, outcomes.INFECTED], now[:, outcomes.SUSCEPTIBLE]
        primed = shares[:, 3] * susceptible / np.maximum(1 - shares[:, :3].sum(axis=1), 1e-12)
        immune = (self._size > 0) - susceptible - infected.sum(axis=1)
        return np.column_stack([infected, immune, primed]).clip(min=0)

    def days_since_recovery(self, x: np.ndarray, day: int) -> list[int]:
        """[group] on average, as this day begins, over all infections so far."""
        disease, passed = self.scenario.disease, day - self.first
        ages = passed - np.arange(passed) - disease.latent_days - disease.infectious_days
        people = np.vstack(
            [
                initial_shares(self.scenario)[:, 2] * self._size,
                self.daily(x)[:passed, :, outcomes.INFECTIONS],
            ]
        )
        ages = np.vstack(
            [passed - recovery_days(self.scenario), np.outer(ages.clip(min=1), self._size > 0)]
        )
        return (
            np.average(ages, axis=0, weights=people + 1e-9)
            .round()
            .clip(1, limits.DAYS)
            .astype(int)
            .tolist()
        )

    def guess(self, days: np.ndarray, deaths: np.ndarray, delay_days: float) -> np.ndarray:
        """From the growth of deaths a day, which lags that of infections."""
        disease = self.scenario.disease
        latent, infectious = disease.latent_days, disease.infectious_days
        edges = np.r_[self.breaks, self.first + self.scenario.days]
        logs = np.interp(
            edges + latent + infectious + disease.days_from_end_to_death() + delay_days,
            days,
            np.log(deaths + 0.05),
        )
        growth = (np.diff(logs) / np.diff(edges)).clip(min=-0.5 / max(latent, infectious))
        fatality = per_group(self.scenario, "fatality") @ self._size / self._size.sum()
        infected = np.exp(logs[0]) / fatality * (latent + infectious)
        return np.log([infected, *(1 + growth * latent) * (1 + growth * infectious)])

    def _build(self, log_infected: float, log_reproduction: float) -> MeanField:
        return MeanField(self._seeded(log_infected, log_reproduction), self._policy)

    def _seeded(self, log_infected: float, log_reproduction: float) -> Scenario:
        """Spread as the scenario has them on its day 0, or else as in a steady epidemic."""
        shares, disease = self._stated, self.scenario.disease
        if shares is None:
            values, vectors = np.linalg.eig(
                (self._room * relative_susceptibility(self.scenario))[:, None]
                * contact_matrix(self.scenario)
            )
            ratio = disease.latent_days / disease.infectious_days
            # The exposed for each infectious person, at the growth that this R gives
            exposed = (
                ratio - 1 + np.sqrt((ratio - 1) ** 2 + 4 * ratio * np.exp(log_reproduction))
            ) / 2
            shares = np.outer(abs(vectors[:, np.argmax(values.real)]), [exposed, 1])
        shares = shares * np.exp(log_infected) / (self._size @ shares.sum(axis=1))
        shares *= np.minimum(self._room / np.maximum(shares.sum(axis=1), 1e-300), 1)[:, None]
        groups = {}
        for (name, group), row in zip(self.scenario.groups.items(), shares.tolist(), strict=True):
            update = {
                "exposed": row[0],
                "infectious": row[1],
                "exposed_people": 0,
                "infectious_people": 0,
            }
            groups[name] = group.model_copy(
                update={"initial": group.initial.model_copy(update=update)}
            )
        return self.scenario.model_copy(update={"groups": groups})
