"""How many replicates it takes to know each difference well enough."""

import functools
import math
from typing import NamedTuple

import numpy as np

from abm.errors import InputError, whole_number

_LEAST = 10  # replicates: with fewer, the standard error is itself too rough to stop on


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the mean over replicates; unknown with only one."""
    if len(values) < 2:
        return np.full(values.shape[1:], np.nan)
    return values.std(axis=0, ddof=1) / np.sqrt(len(values))


def half_width(values: np.ndarray) -> np.ndarray:
    """Of the 95% confidence interval of the mean over replicates."""
    return t_quantile(len(values)) * standard_error(values)


@functools.cache
def t_quantile(replicates: int, level: float = 0.975) -> float:
    """Of Student's t; by default, the standard errors in half a 95% confidence interval.

    From Abramowitz and Stegun 26.7.3 and 26.7.4, as importing SciPy takes longer than a small job.
    """
    freedom, low, high = max(replicates - 1, 1), 0.0, math.pi / 2
    powers = np.arange(freedom % 2, freedom - 1, 2)
    terms = np.cumprod(np.where(powers > 1, 1 - 1 / powers.clip(min=1), 1))
    for _ in range(55):
        angle = (low + high) / 2
        within = math.sin(angle) * (terms * math.cos(angle) ** powers).sum()
        within = (angle + within) * 2 / math.pi if freedom % 2 else within
        low, high = (angle, high) if within < 2 * level - 1 else (low, angle)
    return math.sqrt(freedom) * math.tan(angle)


def central_range(values: np.ndarray) -> np.ndarray:
    """[low or high, ...] which holds `range_covers` of further replicates, of any distribution.

    On average, n values cut a distribution into n + 1 equal parts; Weibull's percentiles use that.
    """
    return np.percentile(values, [2.5, 97.5], axis=0, method="weibull")


def range_covers(replicates: int) -> float:
    """Below 39 replicates, even the least and the greatest hold less than 95%."""
    return min((replicates - 1) / (replicates + 1), 0.95)


class Precision(NamedTuple):
    wanted: float  # the half width: in people, or as a share of the difference
    relative: bool
    least: int  # replicates
    cap: int

    def shortfall(self, values: np.ndarray, meanfield: np.ndarray) -> float:
        """The widest interval over what is wanted, for an outcome [replicate, policy].

        Replicates without events have no spread, yet show nothing. So enough of them must differ,
        unless they have events and the mean field expects no difference either.
        """
        differences, expected = (
            v[:, :1] - v[:, 1:] if v.shape[1] > 1 else v for v in (values, meanfield)
        )
        allowed = self.wanted * (abs(differences.mean(axis=0)) if self.relative else 1)
        rounding = 1e-9 * values.max()
        differ = (abs(differences) > rounding).sum(axis=0)
        alike = abs(expected.mean(axis=0)) <= np.maximum(allowed, rounding)
        if np.count_nonzero(values.any(axis=1)) < _LEAST or not (alike | (differ >= _LEAST)).all():
            return math.inf
        return float(np.max(half_width(differences) / np.maximum(allowed, rounding)))

    def next_count(self, values: np.ndarray, meanfield: np.ndarray) -> int:
        """It depends on the values alone, so any workers, and any resumed run, stop alike."""
        count, shortfall = len(values), self.shortfall(values, meanfield)
        if shortfall <= 1:
            return count
        return min(math.ceil(count * min(max(shortfall**2, 1.1), 2)), self.cap)

    def __str__(self) -> str:
        return f"{self.wanted * 100:g}%" if self.relative else f"{self.wanted:g}"


def make_precision(precision: float | str | None, replicates: int, cap: int) -> Precision | None:
    if precision is None:
        return None
    text = str(precision).strip()
    try:
        wanted = float(text.removesuffix("%"))
    except ValueError:
        wanted = math.nan
    if not 0 < wanted < math.inf:
        raise InputError(f"precision: {text!r} cannot be used. Give people, as 500, or as 5%.")
    whole_number("replicates, with a precision", replicates, _LEAST)
    cap = whole_number("max_replicates", cap, replicates)
    relative = text.endswith("%")
    return Precision(wanted / 100 if relative else wanted, relative, replicates, cap)
