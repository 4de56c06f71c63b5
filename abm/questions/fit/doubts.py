"""Warnings that a fit is not to be trusted as it stands."""

import numpy as np
import pandas as pd

from abm.errors import warn
from abm.questions.fit.estimating import Estimate
from abm.questions.fit.likelihood import plain_variance
from abm.questions.fit.problem import Problem

_FAR = 2  # the score beyond which an estimate is at odds with its prior


def doubts(problem: Problem, found: Estimate, errors: pd.DataFrame, lost: float) -> list[str]:
    """`lost` is the share of samples that were not found."""
    said, history = [], problem.history
    mean = problem.expected(found.best)
    plain = plain_variance(mean, problem.samples)
    for part, row in zip(problem.parts, errors.itertuples(), strict=True):
        misses = mean[part] - problem.counts[part]
        is_off = abs(row.total_error) > 0.1 and misses.sum() ** 2 > 9 * plain[part].sum()
        if is_off or (row.weekly_error > 0.5 and np.mean(misses**2 / plain[part]) > 2):
            said.append(
                f"The fit is poor for {row.data}: it is off by {row.total_error:+.0%} in all, and"
                f" by {row.weekly_error:.0%} in a week. Check the table's column and the groups'"
                " sizes and risks, or free a key that sets its level."
            )
    slopes = found.slopes[:, history.scores].T
    for free, score, own in zip(history.free, found.best[history.scores], slopes, strict=True):
        if not (abs(own) > 1e-6 * mean).any():
            said.append(
                f"free: {free.name} does not move what is fitted in the mean field, so it keeps"
                " its prior."
            )
        elif abs(score) > _FAR or min(abs(score - np.take(free.scores, [0, 2]))) < 0.01:
            said.append(
                f"{free.name}: its estimate of {free.value(score):.4g} is at the edge of its prior,"
                " or beyond it. Widen the prior, or look for what else is amiss."
            )
    if not found.has_settled:
        said.append(
            "The fit has not settled, so its values may not be the best. Free fewer keys, narrow"
            " their priors, or state values that are nearer the truth."
        )
    if lost > 0.1:
        said.append(
            f"samples: {lost:.0%} of them could not be found, so the others may spread too little."
            " Free fewer keys, or narrow their priors."
        )
    for line in said:
        warn(line)
    return said
