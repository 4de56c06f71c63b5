"""Handing the fit to the agents: whether it needs a correction, and how well that holds."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.agents.memory import require_room
from abm.ensemble.job import make_job
from abm.ensemble.precision import standard_error, t_quantile
from abm.ensemble.task import vet
from abm.errors import InputError, quietly, warn
from abm.questions.fit.calendar import Calendar
from abm.questions.fit.following import STEPS, Follower
from abm.scenario import Scenario
from abm.scenario.features import NETWORK, left_out
from abm.scenario.reproduction import stated_reproduction
from abm.scenario.study import held_shares

# Keys that only the agents follow, and that act only through who gets which dose when
OF_DELIVERY = "adherence.missed", "adherence.refusal_clustering", "centres.named"
AGENT_ROUNDS = len(STEPS) + 1  # the last is the check
_TOLERANCE = 0.03  # a miss is warned of when it is larger than this, beyond chance
_FALSE_ALARMS = 0.1  # if every week were off by just that much
_VAGUE = 0.05  # with a larger standard error, the check shows nothing


class Handover(NamedTuple):
    fitted: Scenario
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    correct: Callable[[Scenario], Scenario] = lambda sample: sample  # as `fitted` was


def keys_to_correct(scenario: Scenario, policy: str) -> list[str]:
    """Those that the mean field leaves out, and that move the mean curve of the agents."""
    idle = set(OF_DELIVERY)
    if not scenario.contacts.is_network():  # they matter only if a contact can be used up
        idle |= {"disease.infectiousness_cv", "contacts.within_catchment"}
    if policy == "none" and not held_shares(scenario).any():
        idle.add("adherence.contacts_after_dose")
    network = "contacts.graph" if scenario.contacts.graph else "contacts.kind"
    return [network if key == NETWORK else key for key in left_out(scenario) if key not in idle]


def hand_over(
    fitted: Scenario,
    keys: list[str],
    policy: str,
    calendar: Calendar,
    span: tuple[int, int],
    done: Callable[[int], None],
) -> Handover:
    """`span` has the day on which `fitted` starts, and the one on which the data end."""
    (start, end), named = span, ", ".join(keys)
    try:
        # What the agents have to say of the scenario, they say when the user runs it.
        with quietly():
            require_room(fitted)
            follower = Follower(fitted, policy, end - start)
            correct = partial(follower.corrected, follower.solve(done))
            corrected = correct(fitted)
            vet(make_job(corrected, [policy], "agents", 1), range(1))
            deaths = follower.check(corrected)
    except InputError as refusal:
        warn(
            f"{named}: fitted.toml is not corrected for what the mean field leaves out, so its"
            f" agents will miss the fitted curve. {refusal}"
        )
        return Handover(fitted, {"corrected_for": [], "not_corrected_for": keys}, {})
    finally:
        done(AGENT_ROUNDS)

    target = follower.target[0]
    total, error, week, is_off = _misses(deaths, target)
    if is_off:
        warn(
            f"{named}: the agents of fitted.toml do not quite follow the fitted curve. Their"
            f" {follower.follows} are off by {total:+.0%} in all, and by {week:+.0%} in the worst"
            " week. Try an earlier --start, more `agents`, or milder values of these keys."
        )
    elif error > _VAGUE:
        warn(
            f"{named}: too few agents are infected to correct fitted.toml well. Their"
            f" {follower.follows} are off the fitted curve by {total:+.0%}, with a standard error"
            f" of {error:.0%}. Raise `agents`, or give a --start on which more people are infected."
        )
    settings = {
        "corrected_for": keys,
        "agents_follow": follower.follows,
        "agents_until": calendar.label(start + follower.days - 1),
        "agents_replicates": len(deaths),
        "agents_total_error": total,
        "agents_standard_error": error,
        "agents_worst_week": week,
    }
    both = {"meanfield": fitted, "agents": corrected}
    pieces = {name: stated_reproduction(own, follower.pieces) for name, own in both.items()}
    weekly = {"days": np.diff([*follower.weeks, follower.days]), "meanfield": target}
    weekly |= {"agents": deaths.mean(axis=0), "standard_error": standard_error(deaths)}
    tables = {
        "correction": pd.DataFrame(calendar.columns(start + follower.pieces) | pieces),
        "continuation": pd.DataFrame(calendar.columns(start + follower.weeks) | weekly),
    }
    return Handover(corrected, settings, tables, correct)


def _misses(deaths: np.ndarray, target: np.ndarray) -> tuple[float, float, float, bool]:
    """As shares: the total's miss, its error, and the worst week's. Then whether any is real."""
    counts = target >= target.mean() / 10  # a tail of next to no deaths is all chance
    misses = np.column_stack(
        [deaths.sum(axis=1) / target.sum(), deaths[:, counts] / target[counts]]
    )
    mean, error = misses.mean(axis=0) - 1, standard_error(misses)
    chance = t_quantile(len(deaths), 1 - _FALSE_ALARMS / len(mean)) * error
    is_off = (abs(mean) > _TOLERANCE + chance).any()
    return float(mean[0]), float(error[0]), float(max(mean[1:], key=abs)), bool(is_off)
