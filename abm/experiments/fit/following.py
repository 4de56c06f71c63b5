"""The R and the cases of day 0 with which the agents follow the mean field's curve.

On a network, with gamma periods or among unequal people, the same R means another growth rate.
The cases of day 0 are not typical either: they are picked evenly, and start their stage afresh.
"""

import math
from collections.abc import Callable

import numpy as np

from abm import limits, runs
from abm.agents.calibration import Calibration
from abm.errors import InputError
from abm.experiments.fit.response import response
from abm.experiments.fit.starting import reproduction_keys, rounded_down
from abm.experiments.job import make_job
from abm.experiments.running import run_job
from abm.reference.meanfield import MeanField
from abm.reproduction import reproduction_path
from abm.scenario import Scenario
from abm.scenario.fields import dotted, points
from abm.scenario.study import agent_count, initial_shares, per_group

# Whole steps close in. Each round has new luck, so the shorter steps then average it out.
GAINS = (1, 1, 1, 1 / 2, 1 / 3, 1 / 4)
_SEED = 1_000_000  # clear of those that users choose
_CASES = 30_000  # infected agents at the start of a round's runs, for an error of about 1%
_FEWEST_CASES = 200  # with fewer, a correction is mostly chance
_AGENTS, _RUNS = 8_000_000, 60  # the most in a round, unless two runs take more
# Deviations in logarithms: of a week's deaths, of its infections, and of a step in the correction
_DEATHS, _INFECTIONS, _STEP = 0.01, 0.05, 0.25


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
        path = reproduction_path(plain, 0)
        self.reproduction = path[self.pieces]

        self._size, self._shares = per_group(plain, "size"), initial_shares(plain)
        self._curve = MeanField(plain, policy).run(path).daily
        ended = self._ended(self._curve, plain)
        self._fatality = self._curve[..., runs.DEATHS] / np.maximum(ended, 1e-9)
        self.target = self._weekly(self._curve, plain)
        self._slopes = response(plain, self._curve, self.pieces)
        self._calibration = Calibration(plain)

        infected = self._curve[:7, :, runs.EXPOSED :].sum(axis=(1, 2)).mean() / plain.population
        self._agents = _agents(plain, infected)
        cases = max(infected * self._agents, 1e-9)
        self.replicates = max(min(math.ceil(_CASES / cases), _AGENTS // self._agents, _RUNS), 2)
        if cases * self.replicates < _FEWEST_CASES:
            raise InputError(
                f"agents: only {cases:.2g} are infected at the start. Raise `agents`, or give a"
                " --start on which more people are."
            )
        if self._agents < agent_count(plain):
            self._held["agents"] = self._agents

    def solve(self, done: Callable[[int], None]) -> Scenario:
        """By Gauss-Newton steps towards the weekly deaths and, more loosely, the infections."""
        daily = self._curve[..., [runs.DEATHS, runs.INFECTIONS]].sum(axis=1).T
        slopes = np.add.reduceat(daily[..., None] * self._slopes, self.weeks, axis=1)
        # One more agent in each week keeps logarithms finite, and empty weeks without a say.
        agent = self._fitted.population / self._agents / self.replicates
        floor = agent * np.array([[daily[0].sum() / self._ended_in_all()], [1]])
        target = self.target + floor
        weights = (floor / target + np.array([[_DEATHS], [_INFECTIONS]]) ** 2) ** -0.5
        slopes = np.vstack(slopes * (weights / target)[..., None])
        each = np.eye(slopes.shape[1])
        penalty = np.vstack([each[:2], np.diff(each[2:], axis=0)]) / _STEP
        inverse = np.linalg.pinv(np.vstack([slopes, penalty]))

        x = np.zeros(len(each))
        for number, gain in enumerate(GAINS):
            found = self.run(self._scenario(x), number, self.replicates).mean(axis=0)
            misses = weights * np.log(target / (found + floor))
            x += gain * (inverse @ np.r_[misses.ravel(), -penalty @ x]).clip(-1, 1)
            done(number + 1)
        return self._scenario(x)

    def run(self, scenario: Scenario, number: int, replicates: int) -> np.ndarray:
        """[replicate, deaths or infections, week] with R held, and the luck of this round."""
        job = make_job(scenario.replace(self._held), [self._policy], "agents", _SEED + number)
        return np.array([self._weekly(run[0], scenario) for run in run_job(job, replicates).daily])

    def _weekly(self, daily: np.ndarray, scenario: Scenario) -> np.ndarray:
        """Every case counts by its risk of death, as there are far more cases than deaths."""
        deaths = self._ended(daily, scenario) * self._fatality
        both = np.array([deaths, daily[..., runs.INFECTIONS]]).sum(axis=2)
        return np.add.reduceat(both, self.weeks, axis=1)

    def _ended(self, daily: np.ndarray, scenario: Scenario) -> np.ndarray:
        """[day, group] the infectious periods that end."""
        ill = daily[..., runs.EXPOSED :].sum(axis=2)
        at_first = self._size * initial_shares(scenario)[:, :2].sum(axis=1)
        return daily[..., runs.INFECTIONS] - np.diff(ill, axis=0, prepend=at_first[None])

    def _ended_in_all(self) -> float:
        return float(self._ended(self._curve, self._fitted).sum())

    def _scenario(self, x: np.ndarray) -> Scenario:
        """Growth goes with the rate along a contact, and far more steeply with a network's R."""
        reach, rates = min(self._calibration.reach, 100), self._calibration.contact_rates
        grid = np.linspace(0, reach - 1e-4, 5000)
        level = np.array([min(1, reach / 2)])  # at an R of 1, all models agree on growth
        wanted = rates(level) / level * self.reproduction * np.exp(x[2:])
        steps = dict(zip(self.pieces.tolist(), np.interp(wanted, rates(grid), grid), strict=True))
        changes = reproduction_keys(self._fitted, steps, self._end)

        cases, room = self._shares[:, :2] * np.exp(x[:2]), 1 - self._shares[:, 2:].sum(axis=1)
        cases *= (room / np.maximum(cases.sum(axis=1), 1e-300)).clip(0, 1)[:, None]
        for name, shares in zip(self._fitted.groups, rounded_down(cases), strict=True):
            for state, share in zip(("exposed", "infectious"), shares, strict=True):
                changes[dotted(("groups", name, "initial", state))] = share
        return self._fitted.replace(changes)


def _pieces(fitted: Scenario, days: int, last: int) -> np.ndarray:
    """The fit's own, cut up until day `last`. The correction moves fastest in the first weeks."""
    own = np.array([day for day, _ in points(fitted.transmission.reproduction) if day < days])
    cuts = np.r_[7, np.arange(14, last, 14)]
    is_clear = abs(cuts[:, None] - np.r_[own, days]).min(axis=1) >= 4
    return np.union1d(own, cuts[is_clear & (cuts < last)])


def _agents(scenario: Scenario, infected: float) -> int:
    """The scenario's own, but no more millions than it takes to have enough cases."""
    if scenario.contacts.graph:
        return agent_count(scenario)
    sizes = per_group(scenario, "size")
    enough = max(2e6, _CASES / max(infected, 1e-12), 100 * sizes.sum() / sizes[sizes > 0].min())
    return min(agent_count(scenario), int(enough))
