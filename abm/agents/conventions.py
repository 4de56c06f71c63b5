"""What Mesa's batch runs and pages expect of a model, in versions 3.3 to 3.5."""

import inspect
import secrets
from typing import Any

import mesa
import numpy as np

from abm.errors import InputError, warn, whole_number
from abm.scenario import Scenario, Source, as_scenario


class _LeftOut(int):
    """A default that can be told from the same number, given."""


LEFT_OUT = _LeftOut(1)


def seed_of(seed: Any, rng: Any) -> int:
    """None asks for a new seed. Mesa 3.5 passes it as `seed` beside a user's own `rng`."""
    if seed is rng is LEFT_OUT:
        if _batch_iteration():
            warn(
                "This iteration repeats the first exactly, as the seed is 1 unless it is given."
                ' Add "seed": None to the parameters, or a list of seeds.'
            )
        return int(LEFT_OUT)
    given = {"seed": seed, "rng": rng}
    given = {name: v for name, v in given.items() if v is not None and v is not LEFT_OUT}
    if len(given) > 1:
        raise InputError("rng: stands beside `seed`, and they mean the same. Give one of them.")
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**53))
    return whole_number(*given.popitem(), 0) if given else secrets.randbits(53)


def _batch_iteration() -> int:
    """Outside `mesa.batch_run`, making the same run again is no slip, so this is 0."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    return frame.f_locals.get("iteration", 0) if frame else 0


def scenario_of(source: Source, agents: int | None) -> Scenario:
    if isinstance(source, tuple) and source[:1] and source[0] in Scenario.model_fields:
        raise InputError(
            "scenario: mesa.batch_run has taken it apart into its keys. Put it in a list, as in"
            ' {"scenario": [scenario]}.'
        )
    return as_scenario(source, {} if agents is None else {"agents": agents})


class _NotMesas(Scenario):
    """Mesa 3.5 takes any true `model.scenario` for its own class, and on Reset makes a new one."""

    def __bool__(self) -> bool:
        return False


def as_attribute(scenario: Scenario) -> Scenario:
    if not hasattr(mesa.Model, "scenario"):
        return scenario
    same = _NotMesas.__new__(_NotMesas)
    same.__setstate__(scenario.__getstate__())
    return same
