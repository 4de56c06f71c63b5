"""The figures of Maier et al. (2021), from its own compartments."""

from collections.abc import Iterator

import numpy as np

from abm.questions.reproduce.figure import PRINTED, Figure, rounded
from abm.reference import maier

POLICIES = ("standard", "in_label", "off_label")
QUANTITIES = ("deaths under standard", "prevented by in_label", "prevented by off_label")

# By (target R, doses in the second quarter). Without noise, from the equations: the QUANTITIES.
NOISE_FREE = {
    (0.8, 14_000_000): (30_750, 1_887, 3_197),
    (1.05, 14_000_000): (65_095, 7_506, 13_779),
    (1.2, 14_000_000): (109_514, 14_431, 27_644),
    (0.8, 46_000_000): (29_318, 1_790, 2_828),
    (1.05, 46_000_000): (54_726, 6_436, 10_938),
    (1.2, 46_000_000): (87_088, 12_600, 22_007),
}
# Tables I and II, in thousands, for in_label and off_label: deaths prevented (mean, 2.5th and
# 97.5th percentile), and symptomatic cases prevented.
TABLES = {
    (0.8, 14_000_000): ((2.1, 0.8, 5.2, 26), (3.7, 1.1, 9.7, 44)),
    (1.05, 14_000_000): ((7.9, 2.9, 15.5, 97), (14.6, 5.0, 30.4, 171)),
    (1.2, 14_000_000): ((14.6, 7.3, 22.2, 180), (28.4, 12.6, 47.0, 328)),
    (0.8, 46_000_000): ((2.0, 0.7, 4.3, 25), (3.2, 0.9, 7.6, 38)),
    (1.05, 46_000_000): ((6.7, 2.4, 13.9, 85), (11.6, 4.0, 24.8, 134)),
    (1.2, 46_000_000): ((12.5, 5.9, 21.7, 160), (22.3, 9.7, 40.9, 255)),
}
# Exposed, infectious and removed shares on day 365 of the calibration
CALIBRATION = {"high": (0.002214, 0.005782, 0.059597), "low": (0.004539, 0.011984, 0.129116)}

# The most that the program behind NOISE_FREE was measured to differ from ours, beyond rounding
_PROGRAMS_DIFFER = (0, 0.0017, 0.0002)
_PAPER_PATHS = 1000  # Appendix D
_WIDEST = 0.15  # however few digits a figure has
_PATHS = 20_000  # for a percentile to within about 1%
_BATCH = 1000  # paths that stay in the processor's cache


def figures(seed: int) -> Iterator[Figure]:
    start = maier.calibration().state
    for group, (risk, shares) in enumerate(CALIBRATION.items()):
        for i, state in enumerate(("exposed", "infectious", "removed")):
            quantity = f"{risk}-risk share {state} on day 365"
            yield rounded(quantity, shares[i], start[i, group, 0], 1e-6)

    for (target, doses), printed in TABLES.items():
        case = f"R {target:g}, {doses // 10**6}M"
        deaths, _ = _prevented(maier.futures(target, 1, noise=0), doses, start)
        for quantity, expected, (ours,), differ in zip(
            QUANTITIES, NOISE_FREE[target, doses], deaths, _PROGRAMS_DIFFER, strict=True
        ):
            yield rounded(f"{case}, no noise: {quantity}", expected, ours, 1, besides=differ)

        batches = np.hsplit(maier.futures(target, _PATHS, seed=seed), _PATHS // _BATCH)
        deaths, cases = np.concatenate([_prevented(r, doses, start) for r in batches], axis=-1)
        for i, thousands in enumerate(printed, start=1):
            yield from _of_tables(f"{case}, {POLICIES[i]}:", thousands, deaths[i], cases[i])


def _of_tables(
    name: str, thousands: tuple[float, ...], deaths: np.ndarray, cases: np.ndarray
) -> Iterator[Figure]:
    """Each may be off by its rounding and three standard errors of the paper's own sample.

    The errors are those of a log-normal with the printed range, so a fault here cannot widen them.
    """
    mean, low, high, symptomatic = (round(1000 * value) for value in thousands)
    of_mean = float(np.log(high / low) / 3.92 / np.sqrt(_PAPER_PATHS))
    of_percentile = 2.67 * of_mean  # sqrt(p (1 - p)) over the normal density, at p = 2.5%
    bounds = np.percentile(deaths, [2.5, 97.5])
    for quantity, printed, ours, unit, error in (
        ("deaths prevented", mean, deaths.mean(), 100, of_mean),
        ("deaths, 2.5th percentile", low, bounds[0], 100, of_percentile),
        ("deaths, 97.5th percentile", high, bounds[1], 100, of_percentile),
        ("cases prevented", symptomatic, cases.mean(), 1000, of_mean),
    ):
        figure = rounded(f"{name} {quantity}", printed, ours, unit, PRINTED, 3 * error)
        yield figure._replace(tolerance=min(figure.tolerance, _WIDEST))


def _prevented(reproduction: np.ndarray, second_quarter: int, start: np.ndarray) -> np.ndarray:
    """High-risk [deaths and cases, policy, path]: those under standard, then those prevented."""
    outcomes = [
        maier.simulate(maier.phases(policy, (14e6, second_quarter)), reproduction, start=start)
        for policy in POLICIES
    ]
    harms = np.array([[o.deaths[0] for o in outcomes], [o.symptomatic[0] for o in outcomes]])
    harms[:, 1:] = harms[:, :1] - harms[:, 1:]
    return harms
