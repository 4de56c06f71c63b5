"""How counts scatter around their means.

Events are negative binomial. Positive samples are binomial, with the same form of extra variance.
`samples` is infinite for events, and a cell's variance is v + v² / size, where v is that of a
Poisson or binomial count.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import xlogy
from scipy.stats import betabinom, nbinom, norm

_NO_EXTRA = 1e12  # a size at which nothing is left of the extra variance
_FEWEST_SPARE = 3  # with fewer degrees of freedom, a table says nothing of its extra variance


class Scatter(NamedTuple):
    counts: np.ndarray
    samples: np.ndarray
    size: np.ndarray
    inflation: np.ndarray  # the variance, as a multiple of v, at the means that `size` was found at

    def rough_misses(self, mean: np.ndarray) -> np.ndarray:
        """Far from the answer, an epidemic is closer to linear in logarithms and log odds."""

        def scale(values: np.ndarray) -> np.ndarray:
            return np.log1p(values) - np.log1p(-values / (self.samples + 1))

        return 5 * (scale(mean) - scale(self.counts))

    def misses(self, mean: np.ndarray) -> np.ndarray:
        """Deviance residuals."""
        counts, size, is_share = self.counts, self.size, np.isfinite(self.samples)
        half = xlogy(counts, counts / mean)
        events = half - (counts + size) * np.log1p((counts - mean) / (mean + size))
        samples = np.where(is_share, self.samples, counts + mean + 1)
        negative = (samples - counts).clip(min=0)
        shares = (half + xlogy(negative, negative / (samples - mean))) / self.inflation
        return np.sign(mean - counts) * np.sqrt(2 * np.where(is_share, shares, events).clip(min=0))

    def variance(self, mean: np.ndarray) -> np.ndarray:
        plain = plain_variance(mean, self.samples)
        return plain + plain**2 / self.size

    def count_range(self, mean: np.ndarray) -> np.ndarray:
        """[low or high, cell] where at least 95% of counts fall, if the mean and size are right."""
        tails = [[0.025], [0.975]]
        is_share = np.isfinite(self.samples)
        size = self.size.clip(max=1e9)
        found = nbinom.ppf(tails, size, size / (size + mean))
        for cell in np.flatnonzero(is_share):
            samples, share = self.samples[cell], mean[cell] / self.samples[cell]
            spread = min(max((self.inflation[cell] - 1) / max(samples - 1, 1), 1e-9), 0.99)
            shapes = np.array([share, 1 - share]) * (1 / spread - 1)
            grid = np.unique(np.linspace(0, samples, 20_001).round())
            chances = np.exp(betabinom.logpmf(grid, samples, *shapes)) * np.gradient(grid)
            found[:, cell] = grid[
                np.searchsorted(chances.cumsum() / chances.sum(), np.ravel(tails))
            ]
        return found


def plain_variance(mean: np.ndarray, samples: np.ndarray) -> np.ndarray:
    return mean * (1 - mean / samples)


def scatter_of(
    counts: np.ndarray, samples: np.ndarray, mean: np.ndarray, size: np.ndarray
) -> Scatter:
    return Scatter(counts, samples, size, 1 + plain_variance(mean, samples) / size)


def size_of(counts: np.ndarray, samples: np.ndarray, mean: np.ndarray, spare: float) -> np.ndarray:
    """Of one table. Its extra variance goes with v or with its square, whichever is more likely.

    The amount makes Pearson's statistic equal the degrees of freedom.
    """
    plain = plain_variance(mean, samples)

    def excess(log: float, scale: np.ndarray) -> float:
        return np.sum((counts - mean) ** 2 / (plain + plain**2 / (scale * np.exp(log)))) - spare

    def likelihood(size: np.ndarray) -> float:
        if np.isfinite(samples[0]):
            return norm.logpdf(counts, mean, np.sqrt(plain + plain**2 / size)).sum()
        return nbinom.logpmf(counts, size, size / (size + mean)).sum()

    sizes = [
        scale * np.exp(brentq(excess, -25, 25, (scale,)))
        for scale in (np.ones_like(mean), plain)
        if spare >= _FEWEST_SPARE and excess(-25, scale) < 0 < excess(25, scale)
    ]
    return max(sizes, key=likelihood) if sizes else np.full_like(mean, _NO_EXTRA)
