"""The mean field over the days that are fitted, as a function of what is unknown.

The unknowns `x` are the logarithms of the people infected at first and of each piece of R(t), and
then the score of each freed key.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from abm import limits
from abm.fields import dotted
from abm.questions.fit.freeing import Free, settings, values_of
from abm.reference.meanfield import MeanField
from abm.scenario import Scenario, outcomes
from abm.scenario.mixing import contact_matrix
from abm.scenario.scenario import as_resolved
from abm.scenario.shifting import shifted
from abm.scenario.study import initial_shares, per_group, recovery_days, relative_susceptibility

_AT_ONCE = 0.05  # the shortest delay that a scenario takes


class Run(NamedTuple):
    daily: np.ndarray  # [day, group, counted outcome]
    by_variant: np.ndarray  # [day, variant] infections
    size: np.ndarray  # [group]
    initial: np.ndarray  # [group, state] shares on its first day


class History:
    def __init__(
        self,
        scenario: Scenario,
        policy: str,
        span: tuple[int, int],
        breaks: np.ndarray,
        free: Sequence[Free],
    ):
        """Days are those of the scenario. Before its day 0, nobody is taken to be immune."""
        (self.first, self.end), self.breaks, self.free = span, breaks, free
        self.pieces, self.scores = slice(1, 1 + len(breaks)), slice(1 + len(breaks), None)
        self.stated, self._policy = scenario, policy
        self._scenario = scenario if self.first else as_resolved(scenario)
        self._with, self._model = lru_cache(8)(self._changed), lru_cache(8)(self._build)

    def scenario(self, x: np.ndarray) -> Scenario:
        """With the freed keys' values, and with day 0 on the first day."""
        return self._with(tuple(self.values(x).items()))

    def values(self, x: np.ndarray) -> dict[str, float]:
        return values_of(self.free, x[self.scores].tolist())

    def run(self, x: np.ndarray, extra: np.ndarray | float = 0, **changes: Any) -> Run:
        """`extra` [day, variant] are people who are infected besides."""
        days = np.arange(self.first, self.end)
        reproduction = np.exp(x[self.pieces])[np.searchsorted(self.breaks, days, "right") - 1]
        parts = []
        for weight, values in settings(self.free, x[self.scores].tolist()):
            scenario, model = self._model(x[0], x[1], tuple((values | changes).items()))
            found = model.run(reproduction, extra)
            own = (
                found.daily,
                found.by_variant,
                per_group(scenario, "size"),
                initial_shares(scenario),
            )
            parts.append([weight * array for array in own])
        return Run(*(np.sum(arrays, axis=0) for arrays in zip(*parts, strict=True)))

    def state(self, run: Run, day: int) -> np.ndarray:
        """Shares [group, state] exposed, infectious, immune and primed as this day begins."""
        if day == self.first:
            return run.initial
        now = run.daily[day - self.first - 1] / np.maximum(run.size, 1)[:, None]
        infected, susceptible = now[:, outcomes.INFECTED], now[:, outcomes.SUSCEPTIBLE]
        primed = run.initial[:, 3] * susceptible
        primed /= np.maximum(1 - run.initial[:, :3].sum(axis=1), 1e-12)
        immune = (run.size > 0) - susceptible - infected.sum(axis=1)
        return np.column_stack([infected, immune, primed]).clip(min=0)

    def backlog(self, x: np.ndarray, run: Run, day: int) -> dict[str, np.ndarray]:
        """[group] the people in hospital, yet to be admitted and yet to die as this day begins."""
        disease, passed, found, at_once = self.scenario(x).disease, day - self.first, {}, {}
        if disease.stay_days:
            found["in_hospital"] = run.daily[passed - 1, :, outcomes.BEDS]
        if disease.admission_delay_days:
            at_once["disease.admission_delay_days"] = _AT_ONCE
        if disease.days_from_end_to_death():
            ill = disease.latent_days + disease.infectious_days
            at_once["disease.death_delay_days"] = ill + _AT_ONCE
        if at_once:
            late = (self.run(x, 0, **at_once).daily - run.daily)[:passed].sum(axis=0).clip(min=0)
            if disease.admission_delay_days:
                found["to_be_admitted"] = late[:, outcomes.ADMISSIONS]
            if disease.days_from_end_to_death():
                found["to_die"] = late[:, outcomes.DEATHS]
        return found

    def days_since_recovery(self, x: np.ndarray, run: Run, day: int) -> list[int]:
        """[group] on average, as this day begins, over all infections so far."""
        scenario, passed = self.scenario(x), day - self.first
        ill = scenario.disease.latent_days + scenario.disease.infectious_days
        later = np.outer((passed - np.arange(passed) - ill).clip(min=1), run.size > 0)
        people = np.vstack(
            [run.initial[:, 2] * run.size, run.daily[:passed, :, outcomes.INFECTIONS]]
        )
        ages = np.vstack([passed - recovery_days(scenario), later])
        mean = np.average(ages, axis=0, weights=people + 1e-9)
        return mean.round().clip(1, limits.DAYS).astype(int).tolist()

    def _changed(self, values: tuple[tuple[str, float], ...]) -> Scenario:
        changes: dict[str, Any] = {"days": self.end - self.first}
        if not self.first:
            return self._scenario.replace(dict(values) | changes)
        if self.first < 0:
            changes |= {dotted(("groups", name, "initial")): {} for name in self._scenario.groups}
        return shifted(self._scenario.replace(dict(values)), self.first, changes)

    def _build(
        self, log_infected: float, log_reproduction: float, values: tuple[tuple[str, float], ...]
    ) -> tuple[Scenario, MeanField]:
        infected, reproduction = np.exp([log_infected, log_reproduction])
        scenario = _seeded(self._with(values), infected, reproduction, self.first)
        return scenario, MeanField(scenario, self._policy)


def _seeded(scenario: Scenario, infected: float, reproduction: float, first: int) -> Scenario:
    """Cases are spread as the scenario has them on its day 0, or else as in a steady epidemic."""
    stated, size, disease = initial_shares(scenario), per_group(scenario, "size"), scenario.disease
    shares, room = stated[:, :2], 1 - stated[:, 2:].sum(axis=1)
    if first or not (size @ shares).any():
        at_risk = room * relative_susceptibility(scenario)
        values, vectors = np.linalg.eig(at_risk[:, None] * contact_matrix(scenario))
        ratio = disease.latent_days / disease.infectious_days
        # The exposed for each infectious person, at the growth that this R gives
        exposed = (ratio - 1 + np.sqrt((ratio - 1) ** 2 + 4 * ratio * reproduction)) / 2
        shares = np.outer(abs(vectors[:, np.argmax(values.real)]), [exposed, 1])
    shares = shares * infected / (size @ shares.sum(axis=1))
    shares *= np.minimum(room / np.maximum(shares.sum(axis=1), 1e-300), 1)[:, None]
    groups = {}
    for (name, group), row in zip(scenario.groups.items(), shares.tolist(), strict=True):
        cases = {
            "exposed": row[0],
            "infectious": row[1],
            "exposed_people": 0,
            "infectious_people": 0,
        }
        groups[name] = group.model_copy(update={"initial": group.initial.model_copy(update=cases)})
    return scenario.model_copy(update={"groups": groups})
