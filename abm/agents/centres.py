"""Vaccination centres, as Mesa agents."""

import mesa
import pandas as pd

from abm.agents.policy_run import PolicyRun
from abm.vaccination import ledger


class Centre(mesa.Agent):
    """One centre, in people and doses. The kernel steps all centres together, for speed."""

    def __init__(self, model: mesa.Model, run: PolicyRun, index: int, name: str):
        super().__init__(model)
        self.name = name
        self._run, self._index = run, index
        self._scale = run.parameters.doses_per_dose

    def __repr__(self) -> str:
        return f"Centre({self.name!r}, stock={self.stock:,.0f}, reserve={self.reserve:,.0f})"

    @property
    def catchment(self) -> float:
        """The people that it serves."""
        return float(self._run.parameters.blocks[:, self._index].sum() * self._scale)

    @property
    def weekly_capacity(self) -> float:
        """The most doses that it can give in the current week."""
        start = max(self._run.day - 1, 0) // 7 * 7
        capacity = self._run.campaign.schedule.capacity[start : start + 7, self._index]
        return float(capacity.sum() * self._scale)

    @property
    def stock(self) -> float:
        """Free doses, which carry over to tomorrow."""
        return self._entry(ledger.IN_STOCK)

    @property
    def reserve(self) -> float:
        """Doses held back for people who have had their first."""
        return self._entry(ledger.RESERVED)

    @property
    def queue(self) -> float:
        """Willing people who still wait for a first dose."""
        campaign, place = self._run.campaign, (self._index, slice(None), 0, slice(1))
        return float(campaign.waiting[place].sum() + campaign.absent[place].sum()) * self._scale

    @property
    def ledger(self) -> pd.DataFrame:
        """Its books at the end of each day so far."""
        books = self._run.campaign.ledger[: self._run.day, self._index].sum(axis=1) * self._scale
        entries = ledger.in_use(self._run.parameters.scenario)
        return pd.DataFrame({name: books[:, i] for name, i in entries.items()}).rename_axis("day")

    def _entry(self, entry: int) -> float:
        books = self._run.campaign.ledger[max(self._run.day - 1, 0), self._index]
        return float(books[:, entry].sum() * self._scale)
