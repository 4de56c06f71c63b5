"""First or second doses of mpox vaccine, under waning: the supplement of Berry et al.

Some people had a first dose `spacing_days` ago. Each dose in hand can be their second, or someone
else's first. An efficacy or a force of infection is a number, or [[day, value], ...] joined by
straight lines; days count from the dose. `two_doses` is the efficacy at that spacing. Numbers in
brackets are the supplement's equations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.errors import InputError

__all__ = [
    "Cases",
    "doses_to_decide",
    "exact_cases",
    "pointwise_ratio",
    "ratio_of_cases_averted",
    "risk_threshold",
    "risk_threshold_bounds",
]

Curve = float | Sequence[Sequence[float]]


class Cases(NamedTuple):
    """Among the two people that each dose could go to."""

    no_vaccine: float  # (8)
    second_doses: float  # (9), (20)
    first_doses: float  # (11), (21)


def doses_to_decide(doses: float, people_with_one_dose: float) -> float:
    """Doses beyond these can only be first doses."""
    return min(doses, people_with_one_dose)


def ratio_of_cases_averted(
    one_dose: Curve, two_doses: Curve, spacing_days: float = 28, days: int = 730
) -> float:
    """(1) First doses over second doses, at a small, constant force of infection."""
    fresh, waned, boosted = np.trapezoid(_efficacies(one_dose, two_doses, spacing_days, days))
    return float((fresh + waned) / boosted)


def pointwise_ratio(
    one_dose: Curve, two_doses: Curve, spacing_days: float = 28, days: int = 730
) -> np.ndarray:
    """(19) On each day. While it is above 1, first doses win under any force of infection."""
    fresh, waned, boosted = _efficacies(one_dose, two_doses, spacing_days, days)
    return (fresh + waned) / boosted


def exact_cases(
    one_dose: Curve,
    two_doses: Curve,
    force_of_infection: Curve,
    spacing_days: float = 28,
    days: int = 730,
    *,
    doses: float = 1,
    risk_ratio: float = 1,
) -> Cases:
    """(6)-(12) With depletion. Those who hold a dose meet `risk_ratio` times the force."""
    fresh, waned, boosted = _efficacies(one_dose, two_doses, spacing_days, days)
    force = _on("force_of_infection", force_of_infection, np.arange(days + 1.0))

    def cases(low_risk: np.ndarray | float, high_risk: np.ndarray | float) -> float:
        hazards = np.trapezoid([force * (1 - low_risk), risk_ratio * force * (1 - high_risk)])
        return float(-doses * np.expm1(-hazards).sum())

    return Cases(cases(0, 0), cases(0, boosted), cases(fresh, waned))


def risk_threshold(
    one_dose: Curve,
    two_doses: Curve,
    spacing_days: float = 28,
    days: int = 730,
    *,
    force_of_infection: Curve = 1,
) -> float:
    """(24) First doses win while those who hold a dose have less than this times others' risk."""
    force = _on("force_of_infection", force_of_infection, np.arange(days + 1.0))
    efficacies = _efficacies(one_dose, two_doses, spacing_days, days)
    return float(_threshold(*np.trapezoid(force * efficacies)))


def risk_threshold_bounds(
    one_dose: Curve, two_doses: Curve, spacing_days: float = 28, days: int = 730
) -> tuple[float, float]:
    """(25) Under any force of infection, first doses win below the one and lose above the other.

    The supplement prints this inequality the wrong way round.
    """
    thresholds = _threshold(*_efficacies(one_dose, two_doses, spacing_days, days))
    return float(thresholds.min()), float(thresholds.max())


def _threshold(fresh: np.ndarray, waned: np.ndarray, boosted: np.ndarray) -> np.ndarray:
    gain = np.asarray(boosted - waned)
    return np.divide(fresh, gain, out=np.full(gain.shape, np.inf), where=gain > 0)


def _efficacies(one_dose: Curve, two_doses: Curve, spacing_days: float, days: int) -> np.ndarray:
    """On each day: of a first dose now, of the earlier first dose, and of a second dose now."""
    if not (days >= 1 and spacing_days >= 0):
        raise InputError("`days` must be at least 1, and `spacing_days` at least 0.")
    t = np.arange(days + 1.0)
    fresh, waned = _on("one_dose", one_dose, t), _on("one_dose", one_dose, t + spacing_days)
    return np.array([fresh, waned, _on("two_doses", two_doses, t)])


def _on(name: str, curve: Curve, days: np.ndarray) -> np.ndarray:
    known, values = np.array([[0, curve]] if np.isscalar(curve) else curve, dtype=float).T
    if not ((values >= 0) & (values <= 1)).all() or (np.diff(known) <= 0).any():
        raise InputError(f"{name}: give values from 0 to 1 (25% is 0.25), in order of day.")
    return np.interp(days, known, values)
