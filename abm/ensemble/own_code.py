"""Users' own functions in an experiment: a rule for each day, and measures of each run."""

import inspect
import math
import numbers
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from abm.agents.policy_run import PolicyRun
from abm.ensemble.digest import digest
from abm.errors import InputError
from abm.scenario import outcomes

if TYPE_CHECKING:
    from abm.agents.model import Model

EachDay = Callable[["Model"], object]
Measures = Mapping[str, Callable[["Model"], float]]


class OwnCodeError(InputError):
    """Its cause is the user's own exception, with its traceback."""


class OwnCode(NamedTuple):
    each_day: EachDay | None
    measures: Measures
    digest: str  # taken before any run, as a function may change what it closes over
    modules: list[str]  # the user's own that it uses, which a cluster may lack

    def run(self, run: PolicyRun, seed: int, number: int) -> np.ndarray:
        """Take the run to its end, and give its measures."""
        from abm.agents.model import model_of  # Mesa is slow to import

        model, where = model_of(run, seed, number), f"replicate {number} of {run.policy}"
        for day in range(run.parameters.scenario.days):
            if self.each_day:
                _called("each_day", self.each_day, model, f"before day {day} in {where}")
            if model.day != day:
                raise InputError(
                    "each_day: it advanced the model, which the experiment does itself. To look"
                    " ahead, step a model.copy()."
                )
            if not model.running:
                raise InputError(
                    "each_day: it stopped the model, but all runs of an experiment last alike. Set"
                    " the scenario's `days`."
                )
            model.step()
        return np.array([self._measured(name, model, f"in {where}") for name in self.measures])

    def _measured(self, name: str, model: "Model", where: str) -> float:
        value = _called(key := f"measures[{name!r}]", self.measures[name], model, where)
        if not (isinstance(value, numbers.Real | np.bool_) and math.isfinite(value)):
            raise InputError(f"{key}: gave {value!r:.60} {where}. Return one finite number.")
        return float(value)


def own_code(each_day: EachDay | None, measures: Measures | None) -> OwnCode | None:
    if not isinstance(measures := {} if measures is None else measures, Mapping):
        raise InputError('measures: give each function a name, as in {"peak": function}.')
    for name in measures:
        if not (isinstance(name, str) and name.strip() and name.isprintable()):
            raise InputError(f"measures: {name!r} cannot be a name. Use plain text.")
        if outcomes.named(name).kind != "own":
            raise InputError(f"measures: {name!r} is a built-in outcome. Choose another name.")
    functions = {f"measures[{name!r}]": function for name, function in measures.items()}
    for key, function in (functions | ({} if each_day is None else {"each_day": each_day})).items():
        if not callable(function):
            raise InputError(
                f"{key}: {function!r:.60} is not a function. Give one that takes the model, and do"
                " not call it."
            )
    if inspect.isgeneratorfunction(each_day) or inspect.iscoroutinefunction(each_day):
        raise InputError("each_day: has `yield` or `async`, so it would never run. Remove that.")
    if each_day is None and not measures:
        return None
    return OwnCode(each_day, dict(measures), *digest([each_day, dict(measures)]))


def _called(key: str, function: Callable[["Model"], Any], model: "Model", where: str) -> Any:
    try:
        return function(model)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".rstrip(".: ")
        raise OwnCodeError(
            f"{key}: your function failed {where} ({cause}). Its own traceback is above."
        ) from error
