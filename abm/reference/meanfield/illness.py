"""From infections to what follows them: symptoms, admissions, beds and deaths, each on its day."""

from typing import NamedTuple

import numpy as np

from abm.compiled import inner
from abm.scenario import Scenario, outcomes
from abm.scenario.efficacy import ADMISSION, DEATH, SYMPTOMS, TRANSMISSION
from abm.trajectory import Tally

EXPOSED, INFECTIOUS, NEW = range(3)  # the rows of `progress`
ENDED = 2  # its last column
_STEPS = 16  # in a day, of the grid on which delays are added up


class Illness(NamedTuple):
    progress: (
        np.ndarray
    )  # [exposed, infectious or infected today] to [exposed, infectious or ended]
    admitted_at_end: bool  # or else with a delay from infection
    # [days later] the share that is then admitted, in a bed at night, and dead
    admission: np.ndarray
    beds: np.ndarray
    death: np.ndarray


def illness_of(scenario: Scenario, at_dawn: bool = False) -> Illness:
    """For events at any time of their day, or `at_dawn`, as day 0's cases are infected."""
    disease, days = scenario.disease, scenario.days
    rates = 1 / np.array([disease.latent_days, disease.infectious_days])
    times = (np.arange(_STEPS) + 0.5) / _STEPS
    progress = np.vstack([_stages(*rates), _stages(*np.outer(rates, times))[0].mean(axis=-1)])
    admission, stay, death = (
        _delay(mean or 0, disease.delay_shape, days)
        for mean in (
            disease.admission_delay_days,
            disease.stay_days,
            disease.days_from_end_to_death(),
        )
    )
    admitted, discharged, dead = (
        _by_night(delay, at_dawn, days)
        for delay in (admission, np.convolve(admission, stay), death)
    )
    beds = np.pad(admitted, (0, len(discharged) - len(admitted)), mode="edge") - discharged
    daily = (np.diff(shares, prepend=0) for shares in (admitted, dead))
    return Illness(
        progress, not disease.admission_delay_days, next(daily), beds.clip(min=0), next(daily)
    )


def _stages(onset: np.ndarray, recovery: np.ndarray) -> np.ndarray:
    """The matrix exponential in closed form. SciPy's leaves BLAS threads spinning."""
    gap = np.maximum(abs(onset - recovery), 1e-300)
    both = onset * np.exp(-np.minimum(onset, recovery)) * (-np.expm1(-gap) / gap)
    stay = np.exp(-onset), np.exp(-recovery)
    return np.array([[stay[0], both, 1 - stay[0] - both], [0 * both, stay[1], 1 - stay[1]]])


def _delay(mean: float, shape: float, days: int) -> np.ndarray:
    """The share at each point of the grid."""
    if not mean:
        return np.ones(1)
    from scipy.special import gammainc, gammaincinv

    longest = min(gammaincinv(shape, 1 - 1e-9) * mean / shape, days + 1)
    return np.diff(
        gammainc(shape, (np.arange(longest * _STEPS + 1) + 0.5) / _STEPS * shape / mean), prepend=0
    )


def _by_night(delay: np.ndarray, at_dawn: bool, days: int) -> np.ndarray:
    """[days later] the share of delays that are over by then."""
    if len(delay) == 1:
        return delay
    over = np.pad(delay, (0, 2 * _STEPS - len(delay) % _STEPS)).cumsum()
    by_day = over.reshape(-1, _STEPS)
    return (by_day[:, -1] if at_dawn else by_day.mean(axis=1))[:days]


@inner
def follow(illness: Illness, ill: np.ndarray, tally: Tally, dying: np.ndarray, day: int) -> None:
    """Move `ill` [group, doses held, effect, row of progress] on by a day, and tally what ends.

    `dying` [group] is how many are past their infectious period and will die, and then the share of
    them that do so today.
    """
    progress = illness.progress
    for group in range(len(ill)):
        admitted = dead = 0.0
        for doses in range(ill.shape[1]):
            for effect in range(SYMPTOMS, TRANSMISSION):
                own = ill[group, doses, effect]
                exposed, infectious, new = own[EXPOSED], own[INFECTIOUS], own[NEW]
                if not exposed + infectious + new:
                    continue
                own[EXPOSED], own[INFECTIOUS], ended = step(progress, exposed, infectious, new)
                own[NEW] = 0
                if effect == SYMPTOMS:
                    tally.daily[day, group, outcomes.SYMPTOMATIC] += ended
                    tally.by_doses[day, doses, outcomes.SYMPTOMATIC] += ended
                elif effect == ADMISSION:
                    due = ended if illness.admitted_at_end else new
                    admitted += due
                    tally.by_doses[day, doses, outcomes.ADMISSIONS] += due
                elif effect == DEATH:
                    dead += ended
                    tally.by_doses[day, doses, outcomes.DEATHS] += ended
        _spread(tally.daily[day:, group, outcomes.ADMISSIONS], illness.admission, admitted)
        _spread(tally.daily[day:, group, outcomes.BEDS], illness.beds, admitted)
        _spread(tally.daily[day:, group, outcomes.DEATHS], illness.death, dead)
        waiting, deaths = dying[group, 0] + dead, tally.daily[day, group, outcomes.DEATHS]
        dying[group, 0], dying[group, 1] = (
            waiting - deaths,
            min(deaths / waiting, 1.0) if waiting > 0 else 1.0,
        )


@inner
def step(
    progress: np.ndarray, exposed: float, infectious: float, new: float
) -> tuple[float, float, float]:
    return (
        exposed * progress[EXPOSED, EXPOSED] + new * progress[NEW, EXPOSED],
        exposed * progress[EXPOSED, INFECTIOUS]
        + infectious * progress[INFECTIOUS, INFECTIOUS]
        + new * progress[NEW, INFECTIOUS],
        exposed * progress[EXPOSED, ENDED]
        + infectious * progress[INFECTIOUS, ENDED]
        + new * progress[NEW, ENDED],
    )


@inner
def _spread(days: np.ndarray, shares: np.ndarray, people: float) -> None:
    for later in range(min(len(days), len(shares)) if people else 0):
        days[later] += people * shares[later]
