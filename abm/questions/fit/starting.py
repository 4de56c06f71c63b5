"""The scenario that starts in the fitted state, with the fit's samples."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from abm.fields import dotted
from abm.formatting import listed
from abm.questions.fit.history import History
from abm.questions.fit.observed import Observed
from abm.questions.fit.sampling import Sample
from abm.questions.fit.streams import KINDS
from abm.scenario import Scenario
from abm.scenario.nested import Key, value_at
from abm.scenario.shifting import shifted
from abm.scenario.uncertainty import Distribution

STATES = ("exposed", "infectious", "immune", "primed")
HELD = {"one_dose", "one_dose_days_ago", "two_doses", "two_doses_days_ago", "vaccine"}
_BACKLOG = {"in_hospital", "to_be_admitted", "to_die"}
_DIGITS = 6


def starting_on(observed: Observed, history: History, day: int, sample: Sample) -> Scenario:
    """With the mean field's R and state."""
    is_later = day > history.first
    x = sample.course if is_later else sample.rates
    scenario, run = history.stated.replace(history.values(sample.rates)), history.run(x)
    values = zip(history.breaks, np.exp(sample.rates[history.pieces]), strict=True)
    steps = {max(int(when) - day, 0): value for when, value in values}
    changes = reproduction_keys(scenario, steps, observed.end - day)
    labels = list(dict.fromkeys(KINDS[stream.source.kind].label for stream in observed.streams))
    title = re.sub(r" \(fitted to [^()]*\)$", "", scenario.title)
    changes["title"] = f"{title} (fitted to {listed(labels)})"
    if observed.calendar.start:
        changes["start"] = observed.calendar.start + datetime.timedelta(day)
    state = dict(zip(STATES, history.state(run, day).T, strict=True))
    state |= history.backlog(x, run, day) if is_later else {}
    recovered = history.days_since_recovery(x, run, day)
    for place, (name, group) in enumerate(history.scenario(x).groups.items()):
        initial = group.initial.model_dump(exclude_defaults=True, include=HELD | _BACKLOG)
        initial = {
            k: v + day - history.first if k.endswith("_ago") else v for k, v in initial.items()
        }
        initial |= {key: rounded_down(own[place]) for key, own in state.items()}
        if scenario.immunity and initial["immune"]:
            initial["immune_days_ago"] = recovered[place]
        changes[dotted(("groups", name, "initial"))] = initial
    return shifted(scenario, day, changes)


def rounded_down(value: float) -> float:
    """So that shares never add up to more than 1."""
    if value < 1e-12:
        return 0.0
    places = _DIGITS - int(np.ceil(np.log10(value)))
    return round(float(np.floor(value * 10.0**places * (1 + 1e-15)) / 10.0**places), places)


def reproduction_keys(scenario: Scenario, steps: Mapping[int, float], end: int) -> dict[str, Any]:
    """The changes that give R these steps, and hold any `drift` off until the data `end`."""
    rounded = {day: round(float(value), 4) for day, value in steps.items()}
    last, changes = rounded[max(rounded)], {}
    if drift := scenario.transmission.drift:
        rounded[end] = last  # a drift takes over from the last stated value
        changes["transmission.drift.ceiling"] = max(drift.ceiling, last)
    return changes | {"transmission.reproduction": list(rounded.items())}


def with_samples(
    fitted: Scenario, samples: Sequence[Scenario], uncertainty: Mapping[str, Distribution]
) -> Scenario:
    """With the values of every key in which these scenarios differ from it."""
    best, *others = (s.model_dump(exclude={"contacts": {"graph"}}) for s in (fitted, *samples))
    found: dict[Key, list[float]] = {}
    for place, other in enumerate(others):
        for key, value in _differences(best, other, ()):
            found.setdefault(key, [value_at(best, key)] * len(others))[place] = value
    keys = {dotted(k): {"fitted": value_at(best, k), "values": own} for k, own in found.items()}
    return fitted.replace({"samples": keys, "uncertainty": uncertainty})


def _differences(ours: Any, theirs: Any, key: Key) -> Iterator[tuple[Key, float]]:
    if ours == theirs:
        return
    if isinstance(ours, int | float) and isinstance(theirs, int | float):
        yield key, theirs
    elif isinstance(ours, dict) and isinstance(theirs, dict):
        for name in ours:
            yield from _differences(ours[name], theirs.get(name), (*key, name))
    elif isinstance(ours, tuple) and isinstance(theirs, tuple) and len(ours) == len(theirs):
        for place, pair in enumerate(zip(ours, theirs, strict=True)):
            yield from _differences(*pair, (*key, place))
