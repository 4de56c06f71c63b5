"""Appendices A to C: the compartments, for many paths of R at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from abm.reference.maier.futures import DT
from abm.reference.maier.phases import Pair, Phase

# The paper's vaccination compartments, and the protection level of each.
S0, G0, Z0, W1, G1, K1, V1, Z1, V2, K2 = range(10)
LEVEL = np.array([0, 0, 0, 1, 1, 1, 1, 1, 2, 2])

Levels = tuple[float, float, float]


@dataclass(frozen=True)
class Parameters:
    """Appendix B."""

    people: Pair = (15_293_178, 65_953_623)
    contacts: tuple[Pair, Pair] = ((1.6846154, 2.821114), (0.65415356, 7.781659))
    fatality: Pair = (0.0625, 0.00028)
    reported: Pair = (1 / 1.8, 1 / 6.5)
    symptomatic: float = 0.83
    latent_days: float = 3.2
    infectious_days: float = 6.7
    onset_days: float = 14
    standard_interval_days: float = 21
    reporting_delay_days: float = 7  # assumed: the paper gives no value
    against_infection: Levels = (0, 0.5, 0.6)
    against_symptoms: Levels = (0, 0.9, 0.95)
    against_death: Levels = (0, 0.999, 0.9999)
    against_transmission: Levels = (0, 0, 0)


@dataclass(frozen=True)
class Outcome:
    deaths: np.ndarray  # [group, path] people, over the run
    symptomatic: np.ndarray  # [group, path]
    incidence: np.ndarray  # [day, path] reported cases a day, (A3)
    effective_reproduction: np.ndarray  # [day, path] from the growth of incidence
    # Shares [exposed, infectious, removed, not yet reported][group, path] at the end
    state: np.ndarray = field(repr=False)


def calibration(parameters: Parameters | None = None) -> Outcome:
    """Appendix C: 2020 without vaccine, from day 45 to day 365."""
    parameters = parameters or Parameters()
    t = np.arange(45, 365, DT)
    r = np.select([t < 90, t < 195, t < 307, t < 350], [2.25, 0.4, 1.7, 1.37], 0.8)  # (C1)
    start = np.zeros((4, 2, 1))
    start[1, 1] = 5000 / parameters.people[1]
    return simulate([], r[:, None], parameters, start)


def simulate(
    phases: Sequence[Phase],
    reproduction: np.ndarray,
    parameters: Parameters | None = None,
    start: np.ndarray | None = None,
) -> Outcome:
    """Euler steps through `reproduction` [step, path], by default from the calibration's end."""
    p = parameters or Parameters()
    start = calibration(p).state if start is None else start
    paths, people = reproduction.shape[1], np.array(p.people)[:, None]
    alpha, beta = 1 / p.latent_days, 1 / p.infectious_days
    susceptibility = 1 - np.array(p.against_infection)
    infectivity = 1 - np.array(p.against_transmission)
    contacts = np.array(p.contacts) * beta / p.contacts[1][1]
    of_level = np.eye(3)[:, LEVEL]

    # Everyone is vaccinated alike, so a compartment and its infected twin have the same sum on
    # every path. Only the susceptible part differs.
    everyone, s = np.zeros((2, 10, 1)), np.zeros((2, 10, paths))
    everyone[:, S0], s[:, S0] = 1, 1 - start[:3].sum(axis=0)
    e, i, removed = np.zeros((3, 2, 3, paths))  # [group, level, path]
    e[:, 0], i[:, 0], unreported = start[0], start[1], np.tile(start[3], paths)
    incidence = []
    for step, r in enumerate(reproduction):
        if step * DT % 1 == 0:
            incidence.append(p.reported @ (people * unreported) / p.reporting_delay_days)
        force = r * (contacts @ (infectivity @ i))  # (A1), with level 0 in the sum
        infections = DT * force[:, None] * susceptibility[LEVEL, None] * s
        flows = _vaccination(phases, step * DT, everyone[..., 0], p)
        everyone, s = everyone + flows @ everyone, s + flows @ s - infections
        onsets, ends = DT * alpha * e, DT * beta * i
        e, i, removed = e + of_level @ infections - onsets, i + onsets - ends, removed + ends
        unreported = unreported + onsets.sum(axis=1) - DT * unreported / p.reporting_delay_days

    def harmed(efficacy: Levels) -> np.ndarray:
        risk = (1 - np.array(efficacy)) / np.maximum(susceptibility, 1e-12)
        return people * (risk @ removed)

    with np.errstate(divide="ignore", invalid="ignore"):  # no growth rate before the first case
        growth = np.gradient(np.log(incidence), axis=0)
    state = [e.sum(axis=1), i.sum(axis=1), start[2] + removed.sum(axis=1), unreported]
    return Outcome(
        np.array(p.fatality)[:, None] * harmed(p.against_death),
        p.symptomatic * harmed(p.against_symptoms),
        np.array(incidence),
        (1 + growth / alpha) * (1 + growth / beta),
        np.array(state),
    )


def _vaccination(
    phases: Sequence[Phase], t: float, shares: np.ndarray, p: Parameters
) -> np.ndarray:
    """[group, to, from] the share of each compartment that moves in one step."""
    phase = next((phase for phase in phases if phase.start <= t < phase.end), Phase(0, 1))
    standard, first, second = np.array(phase[2:5]) * DT / (phase.end - phase.start) / p.people
    onset = DT / p.onset_days
    # Tables VII and VIII give more second doses than W1 holds, so no flow may overdraw its source.
    unvaccinated = np.maximum(shares[:, S0], first + standard / 2).clip(min=1e-12)
    moves = {
        (S0, G0): first / unvaccinated,
        (S0, Z0): standard / 2 / unvaccinated,
        (W1, G1): second / np.maximum(shares[:, W1], second).clip(min=1e-12),
        (V1, Z1): DT / (p.standard_interval_days - p.onset_days),  # (H6) misprints this as onset
        (G0, W1): onset,
        (G1, K2 if phase.level == 2 else K1): onset,
        (Z0, V1): onset,
        (Z1, V2): onset,
    }
    flows = np.zeros((2, 10, 10))
    for (source, target), share in moves.items():
        flows[:, target, source] += share
        flows[:, source, source] -= share
    return flows
