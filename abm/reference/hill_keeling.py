"""The best use of a fixed stock: Hill and Keeling (2021), J. R. Soc. Interface 18: 20210214.

`people` are those of each group who accept the vaccine, and `risks` their relative risks of death.
`relative_efficacy` is the efficacy of one dose over that of two.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from abm.errors import InputError

__all__ = ["Allocation", "Step", "heterogeneous", "homogeneous", "schedule"]


class Allocation(NamedTuple):
    first_doses: np.ndarray  # by group
    second_doses: np.ndarray
    averted: float  # (2.2), in the units of `risks`, if two doses prevented every death


class Step(NamedTuple):
    """Between these counts of doses used, one group gets its first doses, its second, or both."""

    group: int
    first: bool
    second: bool
    start: float
    end: float


def schedule(people: ArrayLike, risks: ArrayLike, relative_efficacy: float) -> list[Step]:
    """Figure 5: doses in order of the deaths that each averts. Every stock is best used so."""
    people, risks = _checked(people, risks, relative_efficacy)
    if relative_efficacy < 0.5:  # a second dose is then worth more than the first that it needs
        return _steps(people, risks, [(0.5, True, True)])
    worth = [(relative_efficacy, True, False), (1 - relative_efficacy, False, True)]
    return _steps(people, risks, worth)


def heterogeneous(
    people: ArrayLike, risks: ArrayLike, doses: float, relative_efficacy: float
) -> Allocation:
    """The best mix of first and second doses."""
    people, risks = _checked(people, risks, relative_efficacy)
    return _follow(schedule(people, risks, relative_efficacy), risks, doses, relative_efficacy)


def homogeneous(
    people: ArrayLike, risks: ArrayLike, doses: float, relative_efficacy: float
) -> tuple[Allocation, Allocation]:
    """(2.3) One dose for as many as the stock allows, and (2.4) two."""
    people, risks = _checked(people, risks, relative_efficacy)
    one, two = (
        _follow(_steps(people, risks, [(1, True, paired)]), risks, doses, relative_efficacy)
        for paired in (False, True)
    )
    return one, two


def _steps(
    people: np.ndarray, risks: np.ndarray, kinds: list[tuple[float, bool, bool]]
) -> list[Step]:
    options = [
        (worth * risk, group, first, second)
        for worth, first, second in kinds
        for group, risk in enumerate(risks)
    ]
    steps, used = [], 0.0
    for _, group, first, second in sorted(options, key=lambda option: -option[0]):
        steps.append(Step(group, first, second, used, used + people[group] * (first + second)))
        used = steps[-1].end
    return steps


def _follow(steps: list[Step], risks: np.ndarray, doses: float, efficacy: float) -> Allocation:
    if not 0 <= doses < np.inf:
        raise InputError(f"doses: {doses} cannot be used. Give 0 or more.")
    first, second = np.zeros((2, len(risks)))
    for step in steps:
        each = (np.clip(doses, step.start, step.end) - step.start) / (step.first + step.second)
        first[step.group] += each * step.first
        second[step.group] += each * step.second
    return Allocation(first, second, float(risks @ (efficacy * (first - second) + second)))


def _checked(people: ArrayLike, risks: ArrayLike, efficacy: float) -> tuple[np.ndarray, np.ndarray]:
    people, risks = np.asarray(people, dtype=float), np.asarray(risks, dtype=float)
    if people.ndim != 1 or people.shape != risks.shape or not (np.r_[people, risks] >= 0).all():
        raise InputError("people, risks: give one number of each, from 0 up, for every group.")
    if not 0 <= efficacy <= 1:
        raise InputError(
            f"relative efficacy: {efficacy} is out of range. Give 0 to 1 (80% is 0.8)."
        )
    return people, risks
