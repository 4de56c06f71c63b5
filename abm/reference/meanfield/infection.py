"""Infecting the cohorts: who is at risk in the morning, and who was infected by night."""

from typing import NamedTuple

import numpy as np

from abm.compiled import Record, inlined, inner
from abm.reference.meanfield import equations as eq
from abm.reference.meanfield.cohorts import (
    AT_RISK,
    DYING_EXPOSED,
    DYING_INFECTIOUS,
    DYING_LATER,
    LIVING,
    NOBODY,
    Cohorts,
)
from abm.reference.meanfield.doses import living_from
from abm.reference.meanfield.illness import EXPOSED, INFECTIOUS, NEW, step
from abm.reference.meanfield.recovered import Recovered
from abm.reference.meanfield.risks import Risks, consequences, exposed_share, next_change
from abm.scenario import outcomes
from abm.scenario.efficacy import ADMISSION, DEATH, INFECTION, SYMPTOMS, TRANSMISSION
from abm.trajectory import Tally
from abm.vaccination.campaign import Campaign
from abm.vaccination.offers import NONE
from abm.vaccination.protection import doses_held


class Epidemic(NamedTuple):
    """All that changes, besides the cohorts and the campaign."""

    state: np.ndarray  # [group, variant, column] of the equations
    at_risk: np.ndarray  # [group, variant, column] today
    current: np.ndarray  # [cohort, primed, variant, effect] today's `consequences`
    recovered: Recovered
    ill: np.ndarray  # [group, doses held, effect, exposed or infectious or new] who will have it
    dying: np.ndarray  # [group, 2] as `illness.follow` has it
    infected: np.ndarray  # [group, variant, way] today
    hazard: np.ndarray  # [day, group, variant] on someone unprotected


class Kinds(NamedTuple):
    """How many of each there are within a cohort: the lengths of the innermost loops."""

    primings: int
    strata: int
    stages: int
    variants: int


@inner
def seed(
    risks: Risks, cohorts: Cohorts, epidemic: Epidemic, cases: np.ndarray, shares: np.ndarray
) -> None:
    """Deal the `cases` [group, exposed or infectious], as shares of people, over the cohorts."""
    own, strata = epidemic.current[0, 0, 0], len(risks.edges) - 1
    for cohort in range(cohorts.used[0]):
        history, people = cohorts.history[cohort], cohorts.people[cohort]
        for variant, stage in np.ndindex(len(shares), 2):
            consequences(risks, history, False, variant, 0, own)
            ill = people[LIVING] * cases[history.group, stage] * shares[variant]
            state = epidemic.state[history.group, variant]
            state[2 * stage + eq.HEADS] += ill
            state[2 * stage + eq.SPREAD] += ill * own[TRANSMISSION]
            people[DYING_EXPOSED + stage] += ill * own[DEATH]
            for effect in range(SYMPTOMS, TRANSMISSION):
                epidemic.ill[history.group, doses_held(history), effect, stage] += ill * own[effect]
            for stratum in range(strata if risks.block > 1 else 0):
                width = risks.edges[stratum + 1] - risks.edges[stratum]
                people[AT_RISK + (stratum + 1) * risks.block - 2 + stage] += (
                    ill * (1 - own[DEATH]) * width
                )


@inlined
def sum_at_risk(kinds: Kinds, risks: Risks, cohorts: Cohorts, epidemic: Epidemic, day: int) -> None:
    at_risk, strata = epidemic.at_risk, kinds.strata
    for place in np.ndindex(at_risk.shape):
        at_risk[place] = 0
    for cohort in range(cohorts.used[0]):
        history, people = cohorts.history[cohort], cohorts.people[cohort]
        if people[LIVING] <= NOBODY:
            continue
        left, is_stale = epidemic.recovered.left[history.group], day >= history.stale_on
        if is_stale:
            history.stale_on = next_change(risks.protection, history, day)
        for primed in range(kinds.primings):
            for variant in range(kinds.variants):
                own, risk = (
                    epidemic.current[cohort, primed, variant],
                    at_risk[history.group, variant],
                )
                if is_stale:
                    consequences(risks, history, primed > 0, variant, day, own)
                for stratum in range(strata):
                    first, heads, spread, squares = (
                        AT_RISK + (primed * strata + stratum) * risks.block,
                        0.0,
                        0.0,
                        0.0,
                    )
                    for stage in range(kinds.stages):
                        exposed = people[first + stage] * left[stage, variant, INFECTION]
                        heads, squares = (
                            heads + exposed,
                            squares + exposed * left[stage, variant, INFECTION],
                        )
                        spread += people[first + stage] * left[stage, variant, TRANSMISSION]
                    share = exposed_share(risks, history, stratum, own[INFECTION])
                    risk[eq.HEADS] += share * heads
                    risk[eq.SPREAD] += share * spread * own[TRANSMISSION]
                    risk[eq.DEPLETION] += share * share * squares
    for group, variant in np.ndindex(at_risk.shape[:2]):
        at_risk[group, variant, eq.DEPLETION] /= max(at_risk[group, variant, eq.HEADS], 1e-300)


@inlined
def infect(
    kinds: Kinds,
    risks: Risks,
    progress: np.ndarray,
    cohorts: Cohorts,
    epidemic: Epidemic,
    tally: Tally,
    scratch: np.ndarray,
    day: int,
) -> None:
    """Infect every cohort by the day's hazard, exactly, and move its ill on."""
    strata = kinds.strata
    for cohort in range(cohorts.used[0]):
        history, people, doomed = cohorts.history[cohort], cohorts.people[cohort], 0.0
        if people[LIVING] <= NOBODY:
            continue
        for primed in range(kinds.primings):
            for stratum in range(strata):
                first, current = (
                    AT_RISK + (primed * strata + stratum) * risks.block,
                    epidemic.current[cohort, primed],
                )
                block, hazards = people[first : first + risks.block], scratch[0]
                for variant in range(kinds.variants):
                    share = exposed_share(risks, history, stratum, current[variant, INFECTION])
                    hazards[variant] = share * epidemic.hazard[day, history.group, variant]
                infections, deaths = _infect_block(
                    kinds, block, hazards, scratch[1], current, history, epidemic, tally, day
                )
                doomed += deaths
                if kinds.stages > 1:
                    _recover(
                        block, infections - deaths, progress, epidemic.recovered, history.group, day
                    )
        people[DYING_EXPOSED], people[DYING_INFECTIOUS], ended = step(
            progress, people[DYING_EXPOSED], people[DYING_INFECTIOUS], doomed
        )
        people[DYING_LATER] += ended
    for group, variant in np.ndindex(epidemic.state.shape[:2]):
        state, infected = epidemic.state[group, variant], epidemic.infected[group, variant]
        tally.by_variant[day, variant] += infected[eq.HEADS]
        for way in range(2):
            eq.settle(state, way, infected[way])
            infected[way] = 0
        tally.daily[day, group, outcomes.EXPOSED] += state[eq.EXPOSED]
        tally.daily[day, group, outcomes.INFECTIOUS] += state[eq.INFECTIOUS]


@inlined
def _infect_block(
    kinds: Kinds,
    block: np.ndarray,
    hazards: np.ndarray,
    exposure: np.ndarray,
    current: np.ndarray,
    history: Record,
    epidemic: Epidemic,
    tally: Tally,
    day: int,
) -> tuple[float, float]:
    """One kind of person in one cohort. Gives the infections, and the deaths that will follow."""
    group, doses, recovered = history.group, doses_held(history), epidemic.recovered
    left, infections, reinfections, deaths = recovered.left[group], 0.0, 0.0, 0.0
    for stage in range(kinds.stages):
        hazard = 0.0
        for variant in range(kinds.variants):
            hazard += hazards[variant] * left[stage, variant, INFECTION]
        exposure[stage] = block[stage] * _mean_survival(hazard)
        infected = exposure[stage] * hazard
        if stage:
            recovered.infected[group, stage, 0] += block[stage]
            recovered.infected[group, stage, 1] += infected
        block[stage] -= infected
        infections, reinfections = infections + infected, reinfections + infected * (stage > 0)
    for variant in range(kinds.variants):
        heads = symptoms = admission = death = spread = 0.0
        for stage in range(kinds.stages):
            own, exposed = left[stage, variant], exposure[stage] * hazards[variant]
            heads, spread = heads + exposed * own[INFECTION], spread + exposed * own[TRANSMISSION]
            symptoms, death = symptoms + exposed * own[SYMPTOMS], death + exposed * own[DEATH]
            admission += exposed * own[ADMISSION]
        own, ill = current[variant], epidemic.ill[group, doses]
        epidemic.infected[group, variant, eq.HEADS] += heads
        epidemic.infected[group, variant, eq.SPREAD] += spread * own[TRANSMISSION]
        ill[SYMPTOMS, NEW] += symptoms * own[SYMPTOMS]
        ill[ADMISSION, NEW] += admission * own[ADMISSION]
        ill[DEATH, NEW] += death * own[DEATH]
        deaths += death * own[DEATH]
    tally.daily[day, group, outcomes.SUSCEPTIBLE] += block[0]
    tally.daily[day, group, outcomes.INFECTIONS] += infections
    tally.by_doses[day, doses, outcomes.INFECTIONS] += infections
    if kinds.stages > 1:
        tally.daily[day, group, outcomes.REINFECTIONS] += reinfections
        tally.by_doses[day, doses, outcomes.REINFECTIONS] += reinfections
    return infections, deaths


@inner
def _mean_survival(hazard: float) -> float:
    """Over a day. The series is exact to rounding, and far quicker than an exponential."""
    if hazard > 0.02:
        return -np.expm1(-hazard) / hazard
    return 1 - hazard * (
        1 / 2
        - hazard
        * (
            1 / 6
            - hazard * (1 / 24 - hazard * (1 / 120 - hazard * (1 / 720 - hazard * (1 / 5040))))
        )
    )


@inner
def _recover(
    block: np.ndarray,
    survivors: float,
    progress: np.ndarray,
    recovered: Recovered,
    group: int,
    day: int,
) -> None:
    ill = len(block) - 2
    block[ill + EXPOSED], block[ill + INFECTIOUS], arriving = step(
        progress, block[ill + EXPOSED], block[ill + INFECTIOUS], survivors
    )
    recovered.by_day[group, recovered.starts[-1] + day] += arriving
    for stage in range(1, ill):
        leaving = block[stage] * recovered.moving_on[group, stage]
        block[stage], arriving = block[stage] + arriving - leaving, leaving


@inner
def bury(cohorts: Cohorts, campaign: Campaign, dying: np.ndarray) -> None:
    """Take today's dead out of their cohorts and queues."""
    for cohort in range(cohorts.used[0]):
        history, people = cohorts.history[cohort], cohorts.people[cohort]
        deaths = min(people[DYING_LATER] * dying[history.group, 1], people[LIVING])
        if deaths > 0 and history.line != NONE:
            first = cohorts.in_queue[history.group, history.line, history.queue]
            survival = 1 - deaths / living_from(cohorts, first)
            for queue in range(history.queue, history.queue + history.span):
                campaign.waiting[0, history.group, history.line, queue] *= survival
        people[DYING_LATER] -= deaths
        people[LIVING] -= deaths
