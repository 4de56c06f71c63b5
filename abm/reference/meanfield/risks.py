"""How much of a hazard reaches each kind of person, and what follows if it does."""

from typing import NamedTuple

import numpy as np

from abm.compiled import Record, inner
from abm.reference.meanfield.cohorts import AT_RISK, LIVING
from abm.reference.meanfield.recovered import stage_starts
from abm.scenario import Scenario
from abm.scenario.efficacy import ADMISSION, DEATH, INFECTION, SYMPTOMS, TRANSMISSION
from abm.scenario.study import initial_shares, per_group, recovery_days, unprotected_risks
from abm.vaccination.protection import Protection, efficacies, protection_of, risk_once_infected

_STRATA = 32
_STEEP = 0.005  # a day: while an efficacy can still change faster, cohorts are not merged


class Risks(NamedTuple):
    """People are of several kinds: primed or not, and by the efficacy at which a vaccine takes.

    An all-or-nothing vaccine protects those whose threshold is below its efficacy. Thresholds are
    uniform, and are followed in strata. Each kind has a block of columns: one for each stage of
    immunity and, if people can be reinfected, two for those who are on their way to recovery.
    """

    protection: Protection
    unprotected: np.ndarray  # [group, variant, effect] once infected
    primings: int  # 2 where some people are primed
    edges: np.ndarray  # of the strata
    stages: np.ndarray  # the first day since recovery of each
    block: int  # columns
    settled_days: int  # since a dose


def risks_of(scenario: Scenario) -> Risks:
    protection, edges = protection_of(scenario), np.array([0.0, 1.0])
    curves = protection.curves[np.unique(protection.rows[: -1 if scenario.immunity else None])]
    if protection.vaccines["all_or_nothing"].any():
        values = np.unique(curves[..., INFECTION])
        if len(values) > _STRATA or protection.second.shape[1] > 1:  # any value between may occur
            values = np.linspace(values[0], values[-1], _STRATA + 1)
        edges = np.union1d(edges, values)
    steep = np.flatnonzero((abs(np.diff(curves, axis=1)) > _STEEP).any(axis=(0, 2))) + 1
    onsets = (
        protection.vaccines[name].max()
        for name in protection.vaccines.dtype.names or ()
        if "onset" in name
    )
    stages = stage_starts(scenario, protection)
    return Risks(
        protection,
        unprotected_risks(scenario),
        2 if initial_shares(scenario)[:, 3].any() else 1,
        edges,
        stages,
        len(stages) + 2 * bool(scenario.immunity),
        int(max(*onsets, *steep[-1:])),
    )


def people_at_risk(scenario: Scenario, risks: Risks) -> np.ndarray:
    """[group, column] on day 0, without day 0's cases."""
    shares, groups = initial_shares(scenario), np.arange(len(scenario.groups))
    blocks = np.zeros((len(groups), risks.primings, 1, risks.block))
    blocks[:, :, 0, 0] = np.column_stack([(1 - shares.sum(axis=1)).clip(min=0), shares[:, 3]])[
        :, : risks.primings
    ]
    if scenario.immunity:
        stage = np.searchsorted(risks.stages, -recovery_days(scenario), side="right") - 1
        blocks[groups, 0, 0, stage] = shares[:, 2]
    people = np.pad(
        (blocks * np.diff(risks.edges)[:, None]).reshape(len(groups), -1), [(0, 0), (AT_RISK, 0)]
    )
    people[:, LIVING] = 1
    return people * per_group(scenario, "size")[:, None]


@inner
def consequences(
    risks: Risks, history: Record, primed: bool, variant: int, day: int, out: np.ndarray
) -> None:
    """By effect: the efficacy against infection, and then what one infection leads to."""
    by, unprotected = (
        efficacies(risks.protection, history, primed, variant, day),
        risks.unprotected[history.group, variant],
    )
    out[INFECTION], out[TRANSMISSION] = by.infection, 1 - by.transmission
    out[SYMPTOMS] = unprotected[SYMPTOMS] * risk_once_infected(by.symptoms, by.infection)
    out[ADMISSION] = unprotected[ADMISSION] * risk_once_infected(by.admission, by.infection)
    out[DEATH] = unprotected[DEATH] * risk_once_infected(by.death, by.infection)


@inner
def next_change(protection: Protection, history: Record, day: int) -> float:
    """Efficacies stand still until a dose takes effect, and after their curves end."""
    first, soonest = protection.vaccines[history.first_vaccine], np.inf
    for given, onset in (
        (history.first_day, first.first_onset),
        (history.first_day, first.primed_onset),
        (history.second_day, protection.vaccines[history.second_vaccine].second_onset),
        (history.booster_day, protection.vaccines[history.booster_vaccine].booster_onset),
    ):
        if day - given < onset:
            soonest = min(soonest, np.floor(given + onset))
        elif day - given < protection.curves.shape[1] - 1:
            return day + 1.0
    return soonest


@inner
def exposed_share(risks: Risks, history: Record, stratum: int, efficacy: float) -> float:
    if not risks.protection.vaccines[history.first_vaccine].all_or_nothing:
        return 1 - efficacy
    low, high = risks.edges[stratum], risks.edges[stratum + 1]
    return min(max((high - efficacy) / (high - low), 0.0), 1.0)
