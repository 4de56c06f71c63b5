"""The keys that a fit estimates besides R(t), each with a prior.

The fit moves each as a normal score: a value's place in its prior, on the standard normal scale.
No score leaves a prior's range, and every prior has the same form.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from abm.errors import InputError, quietly
from abm.fields import dotted
from abm.questions.fit.streams import prior
from abm.scenario import Scenario
from abm.scenario.dates import as_day
from abm.scenario.nested import Key, found_at
from abm.scenario.overrides import split_key
from abm.scenario.scenario import certain, require_variable, takes_whole_numbers
from abm.scenario.uncertainty import Distribution

_SCORES = (6, 5, 4, 3.5, 3, 2.5, 2.25, 1.96)  # tried in turn, as a prior may pass a key's limits
_CASES = "exposed", "infectious", "exposed_people", "infectious_people"


class Free(NamedTuple):
    name: str
    prior: Distribution
    keys: Mapping[str, float]  # that it sets, each with what it multiplies
    is_whole: bool = False
    scores: tuple[float, float, float] = (-_SCORES[0], 0, _SCORES[0])  # least, at first, and most

    def value(self, score: float) -> float:
        return self.prior.quantile(float(ndtr(np.clip(score, self.scores[0], self.scores[2]))))


def freed(scenario: Scenario, given: Mapping[str, Any] | None) -> list[Free]:
    """A `*` in a key stands for any name. The prior is then of one factor on all their values."""
    if not isinstance(given, Mapping | None):
        raise InputError(
            'free: is no table of priors. Give one as {"disease.latent_days": (2, 5)}.'
        )
    stated = scenario.model_dump(mode="json", exclude={"contacts": {"graph"}}) if given else {}
    found: list[Free] = []
    owner: dict[str, str] = {}
    for name, value in (given or {}).items():
        spread = prior(f"free: {name}", _in_days(scenario, value))
        try:
            with quietly():
                found.append(own := _free(certain(scenario), stated, name, spread))
        except InputError as error:
            raise InputError(f"free: {name}: {str(error).removeprefix(f'{name}: ')}") from None
        for key in own.keys:
            if owner.setdefault(key, name) != name:
                raise InputError(f"free: {owner[key]} and {name} both set {key}. Keep one.")
    return found


def settings(free: Sequence[Free], scores: Sequence[float]) -> list[tuple[float, dict[str, float]]]:
    """Changes to the scenario, with weights: a run lies between those at whole numbers nearby."""
    values, fractions = {}, []
    for own, score in zip(free, scores, strict=True):
        for key, factor in own.keys.items():
            values[key] = value = own.value(score) * factor
            if own.is_whole:
                values[key] = int(value // 1)
                fractions.append((value % 1, key))
    found, before = [], 1.0
    for fraction, key in sorted(fractions, reverse=True):
        found.append((before - fraction, values))
        values, before = values | {key: values[key] + 1}, fraction
    return [(weight, changes) for weight, changes in [*found, (before, values)] if weight]


def values_of(free: Sequence[Free], scores: Sequence[float]) -> dict[str, float]:
    """As a scenario holds them."""
    return {
        key: round(value * factor) if own.is_whole else float(f"{value * factor:.6g}")
        for own, value in ((own, own.value(score)) for own, score in zip(free, scores, strict=True))
        for key, factor in own.keys.items()
    }


def _in_days(scenario: Scenario, value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: as_day(scenario.start, end) for key, end in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [as_day(scenario.start, end) for end in value]
    return value


def _free(scenario: Scenario, stated: dict[str, Any], name: str, spread: Distribution) -> Free:
    parts = split_key(name)
    found = dict(found_at(stated, parts, ()))
    for key in found or [parts]:
        _check(key, found.get(key, 0))
    if "*" not in parts:
        keys, start = {dotted(parts): 1.0}, found.get(parts)
    elif not (keys := {dotted(key): value for key, value in found.items() if value}):
        raise InputError("matches no key that is set and is not 0. Check its spelling.")
    else:
        start = 1
    own = Free(name, spread, keys, takes_whole_numbers(scenario, next(iter(keys))))
    least, most = (_furthest(scenario, own, side) for side in (-1, 1))
    grid = np.linspace(-1.9, 1.9, 381)
    score = 0.0
    if start is not None and spread.low < start < spread.high:
        score = float(np.interp(start, list(map(own.value, grid)), grid))
    return own._replace(scores=(least, score, most))


def _check(key: Key, value: Any) -> None:
    require_variable(key)
    is_case = key[0] == "groups" and key[-2:-1] == ("initial",) and key[-1] in _CASES
    if is_case or key[:2] == ("transmission", "reproduction"):
        raise InputError("is fitted in any case. Leave it out.")
    if isinstance(value, list):
        raise InputError(f"holds several values. Free one of them, as in {dotted((*key, 0, 1))}.")
    if type(value) not in (int, float):
        raise InputError("holds no number. Free a key that does.")


def _furthest(scenario: Scenario, own: Free, side: int) -> float:
    """The score beyond which the scenario refuses its value."""
    for score in _SCORES:
        try:
            for _, changes in settings([own], [side * score]):
                scenario.replace(changes)
            return side * score
        except InputError as error:
            refusal = str(error).removeprefix(f"{own.name}: ")
    raise InputError(f"its prior reaches values that cannot be used. {refusal}")
