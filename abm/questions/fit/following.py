"""The R and the cases of day 0 with which the agents follow the mean field's curve.

On a network, with gamma periods or among unequal people, the same R means another growth rate.
The cases of day 0 are not typical either: they are picked evenly, and start their stage afresh.
"""

import math
from collections.abc import Callable

import numpy as np

from abm import limits
from abm.agents.calibration import Calibration
from abm.ensemble.job import make_job
from abm.ensemble.monte_carlo import run_job
from abm.errors import InputError
from abm.fields import dotted, points
from abm.questions.fit.response import response
from abm.questions.fit.starting import reproduction_keys, rounded_down
from abm.reference.meanfield import MeanField
from abm.scenario import Scenario, outcomes
from abm.scenario.reproduction import reproduction_path, stated_reproduction
from abm.scenario.study import agent_count, initial_shares, per_group

# Each round's share of a full step, and the infected agents that its runs should start with. Rough
# rounds close in. Each has new random numbers, which the shorter steps average out to under 1%.
STEPS = ((1, 5000), (1, 5000), (1, 30_000), (1 / 2, 30_000), (1 / 3, 30_000), (1 / 4, 30_000))
_SEED = 1_000_000  # clear of those that users choose
_CASES = STEPS[-1][1]
_CLOSE, _MOST_TRIES = 0.25, 8  # the last full step is repeated until it moves no week by more
_FEWEST_CASES = 200  # in a round; with fewer, a correction is mostly chance
_AGENTS, _RUNS = 8_000_000, 60  # the most in a round, unless one run takes more
# The deviations that are put up with, in logarithms: of a week's deaths and its infections,
_DEATHS, _INFECTIONS = 0.01, 0.1
_STATE, _JUMP = 0.5, 0.25  # of the cases on day 0, and of the correction from piece to piece


class Follower:
    """Raises `InputError` where the agents cannot run the scenario."""

    def __init__(self, fitted: Scenario, policy: str, end: int):
        """`fitted` has the mean field's values, and its data `end` on that day."""
        self._fitted, self._policy, self._end = fitted, policy, end
        drifts = fitted.transmission.drift is not None
        # A drift starts from a single value of R, which cannot follow the curve for as long.
        days = max(min(fitted.days, end + (28 if drifts else 56)), end, 28)
        self.days = min(days, limits.DAYS)
        self.weeks = np.arange(0, self.days, 7)
        self._held = {"days": self.days, "transmission.drift": None}
        plain = fitted.replace(self._held)
        self.pieces = _pieces(fitted, self.days, end if drifts else self.days)
        self._size = per_group(plain, "size")
        self._curve = MeanField(plain, policy).run(reproduction_path(plain, 0)).daily
        ended, deaths = self._ended(self._curve, plain), self._curve[..., outcomes.DEATHS]
        self.follows = "deaths" if deaths.any() else "recoveries"
        self._fatality = (deaths if deaths.any() else ended) / np.maximum(ended, 1e-9)
        self.target = self._weekly(self._events(self._curve, plain))
        self._calibration = Calibration(plain)

        infected = _telling_share(plain, self._curve)
        self._agents = _agents(plain, infected)
        self._cases = max(infected * self._agents, 1e-9)
        self.replicates = self._replicates(_CASES)
        if self._cases * self.replicates < _FEWEST_CASES:
            raise InputError(
                "agents: too few are infected at the start. Raise `agents`, or give a --start on"
                " which more people are."
            )
        if self._agents < agent_count(plain):
            self._held["agents"] = self._agents

    def solve(self, done: Callable[[int], None]) -> np.ndarray:
        """The correction, by Gauss-Newton steps towards the deaths and, loosely, the infections."""
        # One more agent in each week keeps logarithms finite, and empty weeks without a say.
        agent = self._fitted.population / self._agents / self.replicates
        fatality = self.target[0].sum() / self._ended(self._curve, self._fitted).sum()
        floor = agent * np.array([[fatality], [1]])
        target = self.target + floor
        weights = (floor / target + np.array([[_DEATHS], [_INFECTIONS]]) ** 2) ** -0.5
        each = np.eye(2 + len(self.pieces))
        penalty = np.vstack([each[:2] / _STATE, np.diff(each[2:], axis=0) / _JUMP])

        def step_from(x: np.ndarray, seed: int, cases: int) -> tuple[np.ndarray, float]:
            """Also how far the step would move the worst week that has a say."""
            trial = self.corrected(x, self._fitted).replace(self._held)
            daily = self._run(trial, seed, self._replicates(cases)).mean(axis=0)
            events = self._events(daily, trial)
            found = self._weekly(events) + floor
            slopes = self._weekly(events[..., None] * response(trial, daily, self.pieces))
            slopes /= found[..., None]
            step = np.linalg.lstsq(
                np.vstack([*slopes * weights[..., None], penalty]),
                np.r_[np.ravel(weights * np.log(target / found)), -penalty @ x],
            )[0]
            moved = abs(slopes[0] @ step)[target[0] >= target[0].mean() / 10].max()
            return step / max(abs(step).max(), 1), moved

        x = np.zeros(len(each))
        for number, (gain, cases) in enumerate(STEPS):
            for again in range(_MOST_TRIES if (gain, cases) == (1, _CASES) else 1):
                step, moved = step_from(x, number + 10 * again, cases)
                x += gain * step
                if moved < _CLOSE:
                    break
            done(number + 1)
        return x

    def check(self, scenario: Scenario) -> np.ndarray:
        """[replicate, week] its deaths with R held, and on replicates that `solve` has not seen."""
        found = self._run(scenario.replace(self._held), len(STEPS), max(self.replicates, 8))
        return np.array([self._weekly(self._events(daily, scenario))[0] for daily in found])

    def _run(self, scenario: Scenario, number: int, replicates: int) -> np.ndarray:
        job = make_job(scenario, [self._policy], "agents", _SEED + number)
        return run_job(job, replicates).daily[:, 0]

    def _replicates(self, cases: float) -> int:
        return min(math.ceil(cases / self._cases), math.ceil(_AGENTS / self._agents), _RUNS)

    def _weekly(self, events: np.ndarray) -> np.ndarray:
        return np.add.reduceat(events, self.weeks, axis=1)

    def _events(self, daily: np.ndarray, scenario: Scenario) -> np.ndarray:
        """[deaths or infections, day]. Cases count by their risk, as few of them really die."""
        deaths = self._ended(daily, scenario) * self._fatality
        return np.array([deaths, daily[..., outcomes.INFECTIONS]]).sum(axis=2)

    def _ended(self, daily: np.ndarray, scenario: Scenario) -> np.ndarray:
        """[day, group] the infectious periods that end."""
        ill = daily[..., outcomes.INFECTED].sum(axis=2)
        at_first = self._size * initial_shares(scenario)[:, :2].sum(axis=1)
        return daily[..., outcomes.INFECTIONS] - np.diff(ill, axis=0, prepend=at_first[None])

    def corrected(self, x: np.ndarray, fitted: Scenario) -> Scenario:
        """Growth goes with the rate along a contact, and far more steeply with a network's R."""
        ceiling, rates = min(self._calibration.ceiling, 100), self._calibration.contact_rates
        grid = np.linspace(0, ceiling - 1e-4, 5000)
        level = np.array([min(1, ceiling / 2)])  # at an R of 1, all models agree on growth
        wanted = rates(level) / level * stated_reproduction(fitted, self.pieces) * np.exp(x[2:])
        steps = dict(zip(self.pieces.tolist(), np.interp(wanted, rates(grid), grid), strict=True))
        changes = reproduction_keys(fitted, steps, self._end)

        stated = initial_shares(fitted)
        cases, room = stated[:, :2] * np.exp(x[:2]), 1 - stated[:, 2:].sum(axis=1)
        cases *= (room / np.maximum(cases.sum(axis=1), 1e-300)).clip(0, 1)[:, None]
        for name, shares in zip(fitted.groups, cases, strict=True):
            for state, share in zip(("exposed", "infectious"), shares, strict=True):
                changes[dotted(("groups", name, "initial", state))] = rounded_down(share)
        return fitted.replace(changes)


def _pieces(fitted: Scenario, days: int, last: int) -> np.ndarray:
    """The fit's own, cut up until day `last`. The correction moves fastest in the first weeks."""
    own = np.array([day for day, _ in points(fitted.transmission.reproduction) if day < days])
    cuts = np.r_[3, 7, np.arange(14, days - 7, 14)]  # the last R is kept, so give it a week or more
    is_clear = abs(cuts[:, None] - own).min(axis=1) >= 3
    return np.union1d(own, cuts[is_clear & (cuts < last)])


def _telling_share(scenario: Scenario, daily: np.ndarray) -> float:
    """The share infected in the first week, as an effective sample: deaths rest on few groups."""
    infected = daily[:7, :, outcomes.INFECTED].sum(axis=2).mean(axis=0) / scenario.population
    fatality = per_group(scenario, "fatality") + 1e-12
    return float((infected @ fatality) ** 2 / max(infected @ fatality**2, 1e-300))


def _agents(scenario: Scenario, infected: float) -> int:
    """The scenario's own, but no more millions than it takes to have enough cases."""
    if scenario.contacts.graph:
        return agent_count(scenario)
    sizes = per_group(scenario, "size")
    enough = max(2e6, _CASES / max(infected, 1e-12), 100 * sizes.sum() / sizes[sizes > 0].min())
    return min(agent_count(scenario), int(enough))
