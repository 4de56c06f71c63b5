"""Running policies as one, for as long as they give the same doses.

With common random numbers, they have the same epidemic until then. The results are exactly those of
separate runs.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from abm.agents.memory import bytes_per_run
from abm.agents.parameters import Parameters, Rules
from abm.agents.policy_run import PolicyRun
from abm.agents.replicate import Replicate
from abm.scenario.study import earliest_dose_day
from abm.trajectory import Trajectory

_MOST_BYTES = 50e6  # of one run, as each parting holds another copy


def is_cheap_to_copy(parameters: Parameters) -> bool:
    return bytes_per_run(parameters.scenario) <= _MOST_BYTES


def run_together(
    parameters: Parameters, replicate: Replicate, policies: Sequence[str]
) -> list[Trajectory]:
    first, *others = policies
    has_rings = any(turn.claim.ring for own in policies for turn in parameters.policy(own).turns)
    found, pending = {}, [(PolicyRun(parameters, replicate, first, has_rings), others)]
    while pending:
        run, beside = pending.pop()
        if beside:  # the fewer go on first, so that few copies wait
            pending += sorted(_part(run, beside), key=lambda side: -len(side[1]))
        else:
            found[run.policy] = run.finish()
    return [found[policy] for policy in policies]


def _part(run: PolicyRun, beside: list[str]) -> list[tuple[PolicyRun, list[str]]]:
    """Go on until some of these policies differ. Gives both sides, each as a run and its others."""
    until = {other: _alike_until(run.parameters, run.policy, other) for other in beside}
    days = min(until.values()) - run.day
    parting = run.advance(days, beside=beside) if days > 0 else []
    parting = parting or [other for other in beside if until[other] <= run.day]
    staying = [other for other in beside if other not in parting]
    return [(run, staying), (run.branch(parting[0]), parting[1:])]


def _alike_until(parameters: Parameters, *policies: str) -> int:
    """The first day on which these two can differ in more than their bookings."""
    one, other = map(parameters.policy, policies)
    held: list[list[Any]] = [[rules.claims.reserve, *rules.uptake] for rules in (one, other)]
    if not (_only_books(one) and _only_books(other) and all(map(np.array_equal, *held))):
        return 0
    due = np.stack([one.claims.due_days, other.claims.due_days])  # people are overdue from then on
    overdue = due[:, due[0] != due[1]] + earliest_dose_day(parameters.scenario)
    last = parameters.scenario.days - 1  # which closes the accounts
    return int(overdue.min(initial=last))


def _only_books(rules: Rules) -> bool:
    """Whether it gives doses, and keeps no list or record and moves no stock by its claims."""
    has_more = rules.claims.claims["picks"].any() or len(rules.schedule.pace)
    return bool(rules.turns) and not (has_more or rules.schedule.redistribute)
