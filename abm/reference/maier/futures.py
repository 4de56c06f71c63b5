"""Appendix D: paths of the low-risk group's reproduction number."""

import numpy as np

DT = 0.25  # days in an Euler step


def futures(
    target: float,
    paths: int = 1000,
    *,
    noise: float = 0.032137,
    seed: int = 1,
    start: float = 0.8,
    drift_per_day: float = 0.005,
    relaxation_days: float = 30,
    days: int = 168,
) -> np.ndarray:
    """(D1) R [step, path]. The paper's targets are 0.8, 1.05 and 1.2.

    `noise` is its sqrt(2 zeta). Paths come in mirrored pairs, which steadies their mean.
    """
    steps = round(days / DT)
    kicks = np.random.default_rng(seed).normal(0, noise * DT**0.5, (steps, -(-paths // 2)))
    kicks = np.hstack([kicks, -kicks])[:, :paths]
    r = np.full((steps, paths), float(start))
    for step in range(steps - 1):
        pull = (target + drift_per_day * step * DT - r[step]) / relaxation_days
        r[step + 1] = 3 - abs(3 - abs(r[step] + pull * DT + kicks[step]))  # reflect at 0 and 3
    return r
