"""A record of doses as a policy: as they were given, or at another interval.

As given, each part of the record has a quota of first doses and one of second doses. At another
interval, each vaccine has one quota for both. It goes to the second doses that are due, then to
first doses in the record's order, and then to second doses that are not yet due.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.scenario import Scenario
from abm.scenario.policies import LABEL_DAYS, Claim, Policy, Replay
from abm.scenario.study import held_shares, per_group, replayed_by_day
from abm.vaccination.offers import FIRST, SECOND, Turn, turns_of


class Limits(NamedTuple):
    """Running totals, with the vaccine that each column is of, if the record names one."""

    doses: np.ndarray  # [day, column]
    vaccines: list[str | None]


def limits_of(scenario: Scenario, policy: Policy) -> tuple[Limits, Limits]:
    """Those of `Schedule.pace` and of `Schedule.order`."""
    totals, named = replayed_by_day(policy, scenario.days), [p.vaccine for p in policy.replayed()]
    if not policy.interval_days:
        pace = Limits(totals.reshape(scenario.days, -1), [v for v in named for _ in range(2)])
        return pace, Limits(np.empty((0, 0)), [])
    vaccines = _vaccines(policy)
    pace = Limits(totals.sum(axis=2) @ [[a == b for b in vaccines] for a in named], vaccines)
    first = replayed_by_day(policy)[..., FIRST]
    beyond = first[-1] + _unreached(scenario, policy, first[-1]) * (first[-1] > 0)
    return pace, Limits(np.vstack([first, beyond]), named)


def replay_turns(scenario: Scenario, policy: Policy, lines: np.ndarray) -> Iterator[Turn]:
    def first(part: Replay) -> list[Turn]:
        claim = Claim(dose="first", groups=part.groups, vaccine=part.vaccine)
        return turns_of(scenario, claim, lines)

    def second(part: Replay, days: int, quota: int, is_mixed: bool = False) -> Turn:
        """For those who began with the part's vaccine or, if `is_mixed`, with another."""
        keys = part.model_dump(include={"groups", "vaccine"})
        (turn,) = turns_of(
            scenario, Claim(dose="second", after_days=days, by_tier=False, **keys), lines
        )
        offers = [o for o in turn.offers if (lines["vaccine"][o.line] != o.vaccine) == is_mixed]
        return turn._replace(offers=offers, quota=quota)

    def by_tier(turns: list[Turn]) -> list[Turn]:
        tier = per_group(scenario, "tier")
        return sorted(
            turns, key=lambda t: min(tier[o.groups].min(initial=np.inf) for o in t.offers)
        )

    parts = list(enumerate(policy.replayed()))
    if not (interval := policy.interval_days):
        yield from (second(part, 1, 2 * i + SECOND) for i, part in parts)
        yield from by_tier([t._replace(quota=2 * i + FIRST) for i, p in parts for t in first(p)])
        # A record may have more second doses of a vaccine than people who began with it.
        yield from (second(part, 1, 2 * i + SECOND, is_mixed=True) for i, part in parts)
        return
    everyone = list(enumerate(Replay(first_doses=(), vaccine=name) for name in _vaccines(policy)))
    yield from (second(whole, interval, quota) for quota, whole in everyone)
    for quota, whole in everyone:
        own = [(i, part) for i, part in parts if part.vaccine == whole.vaccine]
        turns = by_tier([t._replace(quota=quota, order=i) for i, part in own for t in first(part)])
        yield from (*turns[:-1], turns[-1]._replace(back=len(turns)))
    if interval > LABEL_DAYS:
        yield from (second(whole, LABEL_DAYS, quota) for quota, whole in everyone)


def _vaccines(policy: Policy) -> list[str | None]:
    return list(dict.fromkeys(part.vaccine for part in policy.replayed()))


def _unreached(scenario: Scenario, policy: Policy, first_doses: np.ndarray) -> np.ndarray:
    """[part] the willing people of its groups to whom the whole record gives no first dose."""
    factor = [max(policy.willingness.get(name, 1), 1) for name in scenario.groups]
    shares = per_group(scenario, "willing") * factor - held_shares(scenario)[:, FIRST]
    willing = shares * per_group(scenario, "size")
    is_for = np.array(
        [[g in (p.groups or [g]) for g in scenario.groups] for p in policy.replayed()]
    )
    reached = first_doses / np.maximum(is_for @ willing, 1e-9) @ is_for * willing
    return (is_for @ (willing - reached)).clip(min=0)
