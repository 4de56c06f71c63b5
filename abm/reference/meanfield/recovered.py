"""Immunity after infection.

Each cohort's recovered people are in a few stages of the time since recovery. When they move on,
and how well a stage is protected, follows from the whole group's recoveries by day.
"""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.scenario import Scenario
from abm.scenario.efficacy import TRANSMISSION
from abm.scenario.study import initial_shares, per_group, recovery_days
from abm.scenario.vaccine import EFFECTS
from abm.vaccination.protection import Protection, immunity

_STAGES = 8  # at most, besides one for those whose immunity no longer changes


class Recovered(NamedTuple):
    """Stage 0 holds those who were never infected. Without reinfection there is no other."""

    starts: np.ndarray  # [stage] its first day since recovery
    by_day: np.ndarray  # [group, day of recovery + the last stage's start]
    left: np.ndarray  # [group, stage, variant, effect] of each risk, overall
    moving_on: np.ndarray  # [group, stage] the share that does so tonight
    infected: np.ndarray  # [group, stage, people or infections] today


def stage_starts(scenario: Scenario, protection: Protection) -> np.ndarray:
    """Evenly along the curves, so that no stage spans much time or much change."""
    if not scenario.immunity:
        return np.zeros(1, dtype=np.int64)
    changes = abs(np.diff(protection.curves[protection.rows[-1, :, 0], 1:], axis=1)).max(
        axis=(0, 2), initial=0
    )
    changes = np.trim_zeros(changes, "b")
    length = np.r_[0, np.cumsum(changes / (changes.sum() or 1) + 1 / max(len(changes), 1))]
    return np.r_[0, np.unique(1 + np.searchsorted(length, np.linspace(0, length[-1], _STAGES + 1)))]


def new_recovered(scenario: Scenario, starts: np.ndarray, variants: int) -> Recovered:
    groups = len(scenario.groups)
    by_day = np.zeros((groups, (starts[-1] + scenario.days) * bool(scenario.immunity)))
    if scenario.immunity:
        immune = initial_shares(scenario)[:, 2] * per_group(scenario, "size")
        by_day[range(groups), (starts[-1] + recovery_days(scenario)).clip(min=0)] = immune
    shape = groups, len(starts)
    return Recovered(
        starts,
        by_day,
        np.ones((*shape, variants, len(EFFECTS))),
        np.zeros(shape),
        np.zeros((*shape, 2)),
    )


@inner
def read_stages(recovered: Recovered, protection: Protection, day: int) -> None:
    """Each stage's protection today, at its mean time since recovery."""
    starts, today = recovered.starts, recovered.starts[-1] + day
    for group, by_day in enumerate(recovered.by_day):
        for stage in range(1, len(starts)):
            people = days = 0.0
            stop = starts[min(stage + 1, len(starts) - 1)]
            for age in range(starts[stage], stop):
                people, days = people + by_day[today - age], days + age * by_day[today - age]
            recovered.moving_on[group, stage] = (
                by_day[today - stop + 1] / people if people > 0 else 0.0
            )
            for variant, left in enumerate(recovered.left[group, stage]):
                own = immunity(
                    protection, variant, days / people if people > 0 else float(starts[stage])
                )
                for effect in range(TRANSMISSION):
                    left[effect] = 1 - own[effect]
                left[TRANSMISSION] = (1 - own.infection) * (1 - own.transmission)


@inner
def remove_reinfected(recovered: Recovered, day: int) -> None:
    starts, today = recovered.starts, recovered.starts[-1] + day
    for group, by_day in enumerate(recovered.by_day):
        for stage in range(1, len(starts) - 1):
            people, infections = (
                recovered.infected[group, stage, 0],
                recovered.infected[group, stage, 1],
            )
            kept = 1 - infections / people if people > 0 else 1.0
            for place in range(today - starts[stage + 1] + 1, today - starts[stage] + 1):
                by_day[place] *= kept
            recovered.infected[group, stage, 0] = recovered.infected[group, stage, 1] = 0
