"""A fit as numbers: the unknowns, their priors, the cells that were seen, and where to start."""

from collections.abc import Sequence

import numpy as np

from abm.questions.fit.freeing import Free
from abm.questions.fit.history import History, Run
from abm.questions.fit.streams import KINDS
from abm.questions.fit.weeks import Weeks, lag
from abm.scenario import Scenario
from abm.scenario.reproduction import stated_reproduction
from abm.scenario.study import initial_shares, per_group, unprotected_risks
from abm.scenario.uncertainty import Distribution

STEP = 0.5  # the deviation of a change in log R beforehand; it matters only where counts are low


def reporting_shares(tables: Sequence[Weeks]) -> list[Free]:
    """Those that are unknown. They set no key of the scenario."""
    sources = (weeks.source for weeks in tables)
    return [
        Free(f"{source.name}.reported", source.reported, {})
        for source in sources
        if isinstance(source.reported, Distribution)
    ]


class Problem:
    """The cells of all tables are one vector. `penalty @ x` is standard normal beforehand."""

    def __init__(self, scenario: Scenario, history: History, tables: Sequence[Weeks]):
        self.history, self.tables, self._scenario = history, tables, scenario
        self.counts = np.concatenate([weeks.counts for weeks in tables])
        self.samples = np.concatenate([weeks.samples for weeks in tables])
        ends = np.cumsum([0, *(len(weeks.counts) for weeks in tables)])
        self.parts = list(map(slice, ends[:-1], ends[1:]))

        pieces, scores = len(history.breaks), np.reshape([f.scores for f in history.free], (-1, 3))
        self.low = np.r_[np.log([1e-3, *[0.02] * pieces]), scores[:, 0]]
        self.high = np.r_[np.log([scenario.population / 2, *[20] * pieces]), scores[:, 2]]
        self._scores, each = scores[:, 1], np.eye(len(self.low))
        steps = np.diff(each[history.pieces], axis=0) / STEP
        self.penalty = np.vstack([steps, each[history.scores]])

    def expected(self, x: np.ndarray, run: Run | None = None) -> np.ndarray:
        run = run or self.history.run(x)
        return np.concatenate([own.expected(run, self._reported(own, x)) for own in self.tables])

    def guesses(self) -> list[np.ndarray]:
        """From the growth of each table of counts, and from the scenario's own values."""
        scenario, history = self._scenario, self.history
        stated = stated_reproduction(scenario, history.breaks)
        infected = per_group(scenario, "size") @ initial_shares(scenario)[:, :2].sum(axis=1)
        found = [self._from_growth(weeks) for weeks in self.tables if KINDS[weeks.source.kind].risk]
        infected = infected or (found[0][0] if found else 1e-4 * scenario.population)
        own = np.r_[infected, np.where(stated, stated, 1)]
        logs = (np.r_[np.log(guess), self._scores] for guess in [*found, own])
        return [x.clip(self.low + 0.05, self.high - 0.05) for x in logs]

    def _reported(self, weeks: Weeks, x: np.ndarray) -> float:
        if not isinstance(weeks.source.reported, Distribution):
            return weeks.source.reported
        place = [free.name for free in self.history.free].index(f"{weeks.source.name}.reported")
        return self.history.free[place].value(x[self.history.scores][place])

    def _from_growth(self, weeks: Weeks) -> np.ndarray:
        scenario, history = self._scenario, self.history
        latent, infectious = scenario.disease.latent_days, scenario.disease.infectious_days
        edges = np.r_[history.breaks, history.end]
        daily = np.bincount(weeks.cells[0], weeks.counts) / weeks.lengths
        when = edges + lag(weeks.stream, scenario.disease)
        logs = np.interp(when, weeks.starts + weeks.lengths / 2, np.log(daily + 0.05))
        growth = (np.diff(logs) / np.diff(edges)).clip(min=-0.5 / max(latent, infectious))
        risk = most_events(scenario, weeks, 0) / scenario.population
        infected = np.exp(logs[0]) / max(risk, 1e-9) * (latent + infectious)
        return np.r_[infected, (1 + growth * latent) * (1 + growth * infectious)]


def most_events(scenario: Scenario, weeks: Weeks, variant: int | slice = slice(None)) -> float:
    """In a table of counts, if all of its groups were infected once, with the worst variant."""
    size = per_group(scenario, "size") * weeks.members.any(axis=1)
    risks = unprotected_risks(scenario)[:, variant, KINDS[weeks.source.kind].effect]
    return float(np.max(size @ risks))
