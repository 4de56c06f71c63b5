"""One dose or two of cholera vaccine: Azman et al. (2015), with its S2 Text.

The minimum relative single-dose efficacy is the share of two-dose efficacy at which a stock
averts as many cases given singly as given in pairs.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from abm.errors import InputError, one_of

__all__ = ["Outbreak", "cases", "final_size", "minimum_efficacy", "minimum_efficacy_in_advance"]


@dataclass(frozen=True)
class Outbreak:
    """The defaults are those of the authors' simulations."""

    people: float = 500_000
    infectious: float = 1
    latent_days: float = 1.4
    infectious_days: float = 2
    transmission_per_day: float = 0.6538415
    two_dose_efficacy: float = 0.88
    action: str = "leaky"  # or "all_or_nothing"
    campaign_days: float = 10  # to give the whole stock
    interval_days: float = 19

    def __post_init__(self) -> None:
        one_of("action", self.action, ["leaky", "all_or_nothing"])
        if not 0 < self.two_dose_efficacy <= 1:
            raise InputError("two_dose_efficacy: give a share above 0, up to 1 (88% is 0.88).")
        if self.interval_days < self.campaign_days / 2:
            raise InputError(
                "interval_days: the two rounds overlap. Give at least half the campaign."
            )


def final_size(
    reproduction: float, people: float, vaccinated: float = 0, efficacy: float = 0, seeds: float = 0
) -> float:
    """(1), (2) Cases after an all-or-nothing vaccine given in advance, not counting the seeds."""
    susceptible = (people - seeds) * (1 - efficacy * vaccinated / people)

    def excess(z: float) -> float:
        return -susceptible * np.expm1(-reproduction * (z + seeds) / people) - z

    least = 1e-9 * people  # with no seeds, 0 is a root too
    return brentq(excess, least, people) if excess(least) > 0 else 0.0


def minimum_efficacy_in_advance(
    reproduction: float, people: float, doses: float, two_dose_efficacy: float
) -> float:
    """(3)-(5) Solved numerically, from one seed; it comes to a half."""
    _check_doses(doses, people)
    paired = final_size(reproduction, people, doses / 2, two_dose_efficacy, 1)
    return brentq(
        lambda share: (
            final_size(reproduction, people, doses, share * two_dose_efficacy, 1) - paired
        ),
        0,
        1,
    )


def cases(
    outbreak: Outbreak,
    doses: float = 0,
    start_day: float = 0,
    one_dose_efficacy: float = 0,
    *,
    paired: bool = False,
) -> float:
    """Cases by the end of the outbreak, with the stock given singly or in pairs from that day."""
    _check_doses(doses, outbreak.people)
    n, rate = outbreak.people, doses / outbreak.campaign_days
    e1, e2 = one_dose_efficacy, outbreak.two_dose_efficacy
    leaky = outbreak.action == "leaky"
    exposure = np.array([1, 1 - e1, 1 - e2]) if leaky else np.ones(3)
    # The share of susceptible people that each dose leaves in the model, not fully protected
    unprotected = (1, 1) if leaky else (1 - e1, (1 - e2) / max(1 - e1, 1e-12))

    def slopes(t: float, y: np.ndarray, first: float, second: float) -> list[float]:
        susceptible, (exposed, infectious, _, no_dose, one_dose) = y[:3], y[3:]
        infections = outbreak.transmission_per_day * infectious / n * exposure * susceptible
        # Doses go to everyone alike, infected or not.
        firsts = first * susceptible[0] / max(no_dose, 1e-9)
        seconds = second * susceptible[1] / max(one_dose, 1e-9)
        moved = [-firsts, unprotected[0] * firsts - seconds, unprotected[1] * seconds]
        onsets = exposed / outbreak.latent_days
        recoveries = infectious / outbreak.infectious_days
        new = infections.sum()
        return [
            *(moved - infections),
            new - onsets,
            onsets - recoveries,
            new,
            -first,
            first - second,
        ]

    length = outbreak.campaign_days / (2 if paired else 1)
    second_round = start_day + max(outbreak.interval_days, length)
    times = [0, start_day, start_day + length, second_round, second_round + length, 1e5]
    rates = [(0, 0), (rate, 0), (0, 0), (0, rate * paired), (0, 0)]
    y = np.array([n - outbreak.infectious, 0, 0, 0, outbreak.infectious, 0, n, 0])
    for span, given in zip(itertools.pairwise(times), rates, strict=True):
        if span[1] > span[0]:
            y = solve_ivp(slopes, span, y, "LSODA", args=given, rtol=1e-8, atol=1e-9).y[:, -1]
    return float(y[5])


def minimum_efficacy(outbreak: Outbreak, doses: float, start_day: float = 0) -> float:
    """For a campaign during the outbreak, in which the second dose comes late."""

    def excess(share: float) -> float:
        given = outbreak, doses, start_day, share * outbreak.two_dose_efficacy
        return cases(*given) - cases(*given, paired=True)

    if not excess(0) > 0 > excess(1):
        raise InputError("The campaigns do not differ. Give more doses, or an earlier start_day.")
    return brentq(excess, 0, 1, xtol=1e-5)


def _check_doses(doses: float, people: float) -> None:
    if not 0 <= doses <= people:
        raise InputError(f"doses: give from 0 to {people:,.0f}, which is one for everyone.")
