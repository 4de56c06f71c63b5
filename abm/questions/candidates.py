"""The policies among which the best is sought, and the constraints on them."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from abm import limits
from abm.errors import InputError, warn, whole_number
from abm.fields import Fault
from abm.scenario import Scenario
from abm.scenario.campaign_rules import check_claim
from abm.scenario.policies import LABEL_DAYS, Claim, Policy
from abm.scenario.study import (
    earliest_dose_day,
    find_policy,
    has_boosters,
    held_doses,
    policy_names,
    tiers,
)
from abm.trajectory import Trajectory
from abm.vaccination import ledger
from abm.vaccination.claims import claims_of
from abm.vaccination.offers import NONE, SECOND
from abm.vaccination.protection import NEVER

LATE_ALLOWED = 0.01  # the share of first doses whose second may miss the longest interval
_RESERVE_STEPS = 20


@dataclass(frozen=True)
class Constraints:
    min_interval: int
    max_interval: int | None
    min_reserve: float

    def allow(self, scenario: Scenario, name: str) -> bool:
        """Whether its rules keep to them. Whether its doses then do is for `late_share`."""
        claims = claims_of(scenario, name)
        is_second = claims.lines["dose"] == SECOND
        waits = np.zeros(claims.due_days.shape, dtype=bool)
        for vaccine, line in enumerate(claims.then[0]):
            waits[line] |= (line != NONE) & (claims.earliest_days[0, :, vaccine] < NEVER)
        for group, _, vaccine, days in held_doses(scenario):
            waits[claims.then[0, vaccine], group] |= (
                len(days) == 1 and claims.then[0, vaccine] != NONE
            )
        waits &= is_second[:, None]
        return bool(
            claims.earliest_days[is_second].min() >= self.min_interval
            and (claims.due_days[waits] <= (self.max_interval or np.inf)).all()
            and (claims.reserve.sum(axis=2)[waits] >= self.min_reserve).all()
        )

    def late_share(self, run: Trajectory) -> float:
        """Of those with a first dose: their second came too late, or is overdue at the end."""
        if self.max_interval is None:
            return 0.0
        books = run.ledger[-1].sum(axis=0)
        late = run.intervals[self.max_interval + 1 :].sum() + books[ledger.OVERDUE]
        return float(late / max(run.intervals.sum() + books[ledger.WAITING_SECOND], 1))


def make_constraints(
    scenario: Scenario, policies: Sequence[str], least: int | None, most: int | None, reserve: float
) -> Constraints:
    """Unless told otherwise, no interval is shorter than the shortest of these policies."""
    if least is None:
        intervals = (
            claim.after_days
            for name in policies
            for claim in find_policy(scenario, name).claims or ()
            if claim.dose == "second"
        )
        least = min(filter(None, intervals), default=LABEL_DAYS)
    least = whole_number("min_interval", least, 1, most=scenario.days + LABEL_DAYS)
    most = None if most is None else whole_number("max_interval", most, least, most=limits.DAYS)
    if not (isinstance(reserve, int | float) and 0 <= reserve <= 1):
        raise InputError(f"min_reserve: {reserve!r} is no share. Give 0 to 1.")
    return Constraints(least, most, float(reserve))


class Family:
    """Policies as whole numbers: the reserve, a deadline, and each tier's interval and turn.

    A tier's second doses take their turn after the first doses of so many tiers, but at the
    deadline they go ahead of everything. Where there are boosters, each tier's have an interval and
    a turn too.
    """

    def __init__(self, scenario: Scenario, constraints: Constraints):
        self._tiers, self._constraints = tiers(scenario), constraints
        waited = -earliest_dose_day(scenario)
        least, count = constraints.min_interval, len(self._tiers)
        self._never = min(max(scenario.days + waited, least), limits.DAYS)
        most = constraints.max_interval or self._never
        self.bounds = [
            (int(np.ceil(constraints.min_reserve * _RESERVE_STEPS - 1e-9)), _RESERVE_STEPS),
            (constraints.max_interval or least, most),
            *[(least, most)] * count,
            *[(0, count)] * count,
        ]
        self._boosters = _boosters(scenario)
        self.bounds += [
            (booster.after_days or 1, max(self._never, booster.after_days or 1))
            for booster in self._boosters
        ]
        self.bounds += [(0, count)] * len(self._boosters)

    def starts(self) -> list[list[int]]:
        """Like the built-in policies, as far as the constraints allow."""
        (reserve, _), (_, most), (least, _) = self.bounds[:3]
        count = len(self._tiers)
        turns: Iterable[list[int]] = [0] * count, list(range(1, count + 1)), [count] * count
        found = [
            [reserve, most, *[days] * count, *turn] for days in (least, most) for turn in turns
        ]
        soonest = [booster.after_days or 1 for booster in self._boosters]
        turns = ([turn] * len(soonest) for turn in (0, count))
        boosted = [[*point, *soonest, *own] for own in turns for point in found]
        return [[_RESERVE_STEPS, *boosted[0][1:]], *boosted[: len(found) * (1 + bool(soonest))]]

    def policy(self, point: Sequence[int]) -> Policy:
        reserve, deadline, *rest = map(int, point)
        seconds = list(zip(self._tiers, rest, rest[len(self._tiers) :], strict=False))
        rest = rest[2 * len(self._tiers) :]
        boosters = list(zip(self._boosters, rest, rest[len(self._boosters) :], strict=False))
        claims = []
        if deadline < self._never or self._constraints.max_interval:
            claims.append(Claim(dose="second", after_days=deadline, by_tier=False))
        for turn, first in enumerate([*self._tiers, None]):
            claims += [
                Claim(dose="second", after_days=days, tiers=(tier,))
                for tier, days, own_turn in seconds
                if own_turn == turn and days < deadline
            ]
            claims += [
                booster.model_copy(update={"after_days": days})
                for booster, days, own_turn in boosters
                if own_turn == turn and days < self._never
            ]
            claims += [Claim(dose="first", tiers=(first,))] if first else []
        if reserve and deadline >= self._never and not self._constraints.max_interval:
            claims.append(Claim(dose="second", after_days=deadline))  # so that all are reserved
        return Policy(claims=tuple(claims), reserve=reserve / _RESERVE_STEPS)


def _boosters(scenario: Scenario) -> list[Claim]:
    """For each tier: the vaccine and the shortest interval of any booster that a policy names.

    A scenario has no other word on how soon a booster may be given.
    """
    policies = (find_policy(scenario, name) for name in policy_names(scenario))
    named = [c for p in policies for c in p.claims or () if c.dose == "booster"]
    if not named:
        if has_boosters(scenario):
            warn("The search gives no boosters. Add a policy with one at its shortest interval.")
        return []
    soonest, found = min(named, key=lambda claim: claim.after_days or 0), []
    for tier in tiers(scenario):
        claim = Claim(
            dose="booster", after_days=soonest.after_days, vaccine=soonest.vaccine, tiers=(tier,)
        )
        with contextlib.suppress(Fault):  # this tier cannot have it
            check_claim(scenario, claim, ())
            found.append(claim)
    return found
