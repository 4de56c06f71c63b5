"""The scenario that starts in the fitted state, and what it cannot take from the user's."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.errors import warn
from abm.fields import dotted, points
from abm.questions.fit.history import History
from abm.questions.fit.observed import Observed
from abm.scenario import Scenario
from abm.scenario.features import left_out
from abm.scenario.overrides import split_key
from abm.scenario.scenario import as_resolved
from abm.scenario.shifting import shifted

STATES = ("exposed", "infectious", "immune", "primed")
_HELD = {"one_dose", "one_dose_days_ago", "two_doses", "two_doses_days_ago", "vaccine"}
_FITTED = " (fitted to deaths)"


def starting_on(
    scenario: Scenario, observed: Observed, history: History, x: np.ndarray, day: int
) -> Scenario:
    """With the mean field's R and state."""
    steps = {
        max(int(when) - day, 0): r for when, r in zip(history.breaks, np.exp(x[1:]), strict=True)
    }
    changes = reproduction_keys(scenario, steps, observed.end - day)
    changes["title"] = f"{scenario.title.removesuffix(_FITTED)}{_FITTED}"
    if observed.calendar.start:
        changes["start"] = observed.calendar.start + datetime.timedelta(day)
    state = rounded_down(history.state(x, day))
    for place, (name, group) in enumerate(history.scenario.groups.items()):
        initial = dict(zip(STATES, state[place], strict=True))
        held = group.initial.model_dump(exclude_defaults=True, include=_HELD)
        initial |= {
            k: v + day - history.first if k.endswith("_ago") else v for k, v in held.items()
        }
        if scenario.immunity and initial["immune"]:
            initial["immune_days_ago"] = history.days_since_recovery(x, day)[place]
        changes[dotted(("groups", name, "initial"))] = initial
    return shifted(scenario.replace({"uncertainty": None}), day, changes)


def rounded_down(shares: np.ndarray) -> np.ndarray:
    """So that they never add up to more than 1."""
    return np.floor(shares * 1e12) / 1e12


def reproduction_keys(scenario: Scenario, steps: Mapping[int, float], end: int) -> dict[str, Any]:
    """The changes that give R these steps, and hold any `drift` off until the data `end`."""
    rounded = {day: round(float(value), 4) for day, value in steps.items()}
    last, changes = rounded[max(rounded)], {}
    if drift := scenario.transmission.drift:
        rounded[end] = last  # a drift takes over from the last stated value
        changes["transmission.drift.ceiling"] = max(drift.ceiling, last)
    return changes | {"transmission.reproduction": list(rounded.items())}


def with_uncertainty(fitted: Scenario, scenario: Scenario) -> Scenario:
    """With the scenario's entries, but for those whose draws would overwrite what the fit set."""
    if not scenario.uncertainty:
        return fitted
    before, after = (
        s.model_dump(exclude={"contacts": {"graph"}}) for s in (as_resolved(scenario), fitted)
    )
    kept, dropped, fixed = {}, [], []
    for key, spread in scenario.uncertainty.items():
        parts = split_key(key)
        is_state = parts[0] == "groups" and parts[2] == "initial" and parts[-1] not in _HELD
        is_fitted = is_state or parts[:2] == ("transmission", "reproduction")
        if is_fitted or _at(before, parts) != _at(after, parts):
            dropped.append(key)
            continue
        kept[key] = spread
        if _shapes_deaths(parts):
            fixed.append(key)
    if dropped:
        warn(
            f"uncertainty: fitted.toml goes without the entries for {', '.join(dropped)}, as their"
            " draws would replace what the fit has set."
        )
    if fixed:
        warn(
            f"uncertainty: the fit takes the stated values of {', '.join(fixed)}. fitted.toml still"
            " draws them, so its replicates stray from the fitted curve."
        )
    return fitted.replace({"uncertainty": kept})


def _at(value: Any, parts: tuple[str | int, ...]) -> Any:
    try:
        for part in parts:
            value = value[part]
    except (LookupError, TypeError):
        return None
    return value


def _shapes_deaths(parts: tuple[str | int, ...]) -> bool:
    """Among the unvaccinated, and before any drift."""
    if parts[0] == "groups":
        return parts[-1] in ("size", "fatality", "outside_risk", "susceptibility")
    is_epidemic = parts[0] in ("disease", "contacts", "transmission", "variants", "immunity")
    return is_epidemic and parts[1] not in ("symptomatic", "drift")


def warn_of_losses(
    scenario: Scenario, fitted: Scenario, history: History, span: tuple[int, int], vaccinates: bool
) -> None:
    """Of keys that the user set, and that the fit or `fitted` does not follow over its `span`."""
    start, end = span
    delays = [
        f"disease.{key}"
        for key in ("admission_delay_days", "stay_days", "death_delay_days")
        if getattr(scenario.disease, key)
    ]
    if delays and start > history.first:
        warn(
            f"{', '.join(delays)}: fitted.toml starts with nobody in hospital or still to die of an"
            " infection that has ended, so its first weeks are too low. Start earlier."
        )
    if scenario.immunity and start > history.first:
        warn("immunity: in fitted.toml, all the recovered of a group did so on their mean day.")
    last_step = points(scenario.transmission.reproduction)[-1][0]
    if last_step >= max(end, 1):
        warn(
            "transmission.reproduction: fitted.toml goes without its steps after the data. Add"
            " them there if you still expect them."
        )
    old, new = scenario.transmission.drift, fitted.transmission.drift
    if old and new and new.ceiling > old.ceiling:
        warn(f"transmission.drift.ceiling: is raised to {new.ceiling:g}, where the drift starts.")
    lost = [
        dotted(("groups", name, "initial", key))
        for name, group in scenario.groups.items()
        for key in ("primed", "one_dose", "two_doses")
        if history.first < 0 and getattr(group.initial, key)
    ]
    if lost:
        warn(
            f"{', '.join(lost)}: the fit begins before day 0 with nobody protected, so fitted.toml"
            " leaves this out. Add what you need there."
        )
    delivery = {"adherence.missed", "adherence.refusal_clustering", "centres.named"}
    if vaccinates and (keys := [key for key in left_out(scenario) if key in delivery]):
        warn(
            f"{', '.join(keys)}: neither the fit nor fitted.toml makes up for this, so the agents'"
            " deaths may stray from the fitted curve once doses are given."
        )
