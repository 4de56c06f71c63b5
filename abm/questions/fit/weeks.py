"""A table by week and group, and what a run of the model would put in each of its cells."""

import math

import numpy as np

from abm.questions.fit.history import Run
from abm.questions.fit.observed import Stream
from abm.questions.fit.response import gamma_shares
from abm.questions.fit.streams import KINDS
from abm.scenario import Scenario, outcomes
from abm.scenario.epidemic import Disease
from abm.scenario.study import variant_names

_DELAY_SHAPE = 4  # assumed: a gamma delay whose deviation is half its mean
_STRAY = 1e-4  # the share of samples that no model rules out, as tests err


def lag(stream: Stream, disease: Disease) -> float:
    """The mean days from an infection to its date in the table."""
    ill = disease.latent_days + disease.infectious_days
    own = {
        "deaths": ill + disease.days_from_end_to_death(),
        "admissions": disease.admission_delay_days or ill,
        "cases": ill,
    }
    return own.get(stream.source.kind, 0) + stream.source.delay_days


def lead_in(stream: Stream, disease: Disease) -> int:
    """For so many days after the model begins, the table has events of earlier infections."""
    if stream.samples is not None:
        return 0
    own = {"deaths": disease.days_from_end_to_death(), "admissions": disease.admission_delay_days}
    return math.ceil(2 * (stream.source.delay_days + (own.get(stream.source.kind) or 0)))


class Weeks:
    """`counts` and `samples` have the cells that are fitted, in the order of `cells`."""

    def __init__(self, stream: Stream, scenario: Scenario, first: int):
        """The model begins on day `first`."""
        self.stream, self.source, self._first = stream, stream.source, first
        starts = np.arange(stream.first, stream.first + len(stream.counts), 7)
        self.starts = starts[starts >= first + lead_in(stream, scenario.disease)]
        self.lengths = np.diff([*self.starts, stream.end]).clip(max=7)
        counts = self._weekly(stream.counts)
        samples = (
            np.full_like(counts, np.inf) if stream.samples is None else self._weekly(stream.samples)
        )
        self.cells = np.nonzero(samples)  # their weeks, and their strata
        self.counts, self.samples = counts[self.cells], samples[self.cells]
        self.members = np.array(
            [[g in (own or [g]) for own in stream.strata] for g in scenario.groups], float
        )
        self._delay = _delay_shares(self.source.delay_days)
        if self.source.kind == "variants":
            self._variant = variant_names(scenario).index(self.source.file.variant)  # type: ignore[attr-defined]

    def expected(self, run: Run, reported: float) -> np.ndarray:
        stream = self.stream
        days = stream.first - self._first + stream.span // 2 + np.arange(len(stream.counts))
        if stream.samples is None:
            events = self._delayed(run.daily[..., KINDS[self.source.kind].outcome] @ self.members)
            return reported * self._weekly(events[days])[self.cells] + 1e-9
        shares = (reported * self._shares(run)[days]).clip(max=1)
        return self._weekly((_STRAY + (1 - 2 * _STRAY) * shares) * stream.samples)[self.cells]

    def _shares(self, run: Run) -> np.ndarray:
        """[day, stratum] of infections that are of the variant, or of the living ever infected."""
        if self.source.kind == "variants":
            infections = self._delayed(run.by_variant)
            return infections[:, [self._variant]] / (infections.sum(axis=1, keepdims=True) + 1e-300)
        never = run.daily[..., outcomes.SUSCEPTIBLE] @ self.members
        living = (run.size - run.daily[..., outcomes.DEATHS].cumsum(axis=0)) @ self.members
        shares = 1 - never / np.maximum(living, 1e-9)
        return shares[0] + self._delayed(shares - shares[0])

    def _delayed(self, daily: np.ndarray) -> np.ndarray:
        return np.column_stack([np.convolve(own, self._delay)[: len(own)] for own in daily.T])

    def _weekly(self, daily: np.ndarray) -> np.ndarray:
        return np.add.reduceat(daily, self.starts - self.stream.first)


def _delay_shares(mean_days: float) -> np.ndarray:
    """The share that is reported 0, 1, 2, ... days later."""
    if not mean_days:
        return np.ones(1)
    return gamma_shares(mean_days, _DELAY_SHAPE, math.ceil(5 * mean_days + 1))
