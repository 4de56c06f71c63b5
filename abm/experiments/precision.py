"""How many replicates it takes to know each difference well enough."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from abm.errors import InputError, whole_number


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the mean over replicates; unknown with only one."""
    if len(values) < 2:
        return np.full(values.shape[1:], np.nan)
    return values.std(axis=0, ddof=1) / np.sqrt(len(values))


def half_width(values: np.ndarray) -> np.ndarray:
    """Of the 95% confidence interval of the mean over replicates."""
    return stdtrit(max(len(values) - 1, 1), 0.975) * standard_error(values)


class Precision(NamedTuple):
    wanted: float  # the half width: in people, or as a share of the difference
    relative: bool
    least: int  # replicates
    cap: int

    def shortfall(self, values: np.ndarray) -> float:
        """The widest interval over what is wanted, for an outcome [replicate, policy]."""
        differences = values[:, :1] - values[:, 1:] if values.shape[1] > 1 else values
        allowed = self.wanted * (abs(differences.mean(axis=0)) if self.relative else 1)
        return float(np.max(half_width(differences) / np.maximum(allowed, 1e-9)))

    def next_count(self, values: np.ndarray) -> int:
        """It depends on the values alone, so any workers, and any resumed run, stop alike."""
        count, shortfall = len(values), self.shortfall(values)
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
    # With fewer, the standard error is itself too rough to stop on.
    whole_number("replicates, with a precision", replicates, 10)
    cap = whole_number("max_replicates", cap, replicates)
    relative = text.endswith("%")
    return Precision(wanted / 100 if relative else wanted, relative, replicates, cap)
