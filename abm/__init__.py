"""First dose or second? Simulate vaccination policies under scarce supply."""

import importlib
from typing import TYPE_CHECKING, Any

from abm import reference
from abm.errors import InputError, InputWarning
from abm.version import __version__

if TYPE_CHECKING:
    from abm.agents.model import Model
    from abm.api.comparing import compare, sweep
    from abm.api.deciding import breakeven, fit, optimise
    from abm.api.result import Result, load_result
    from abm.questions.reproduce.papers import reproduce
    from abm.scenario import Scenario, load

__all__ = [
    "InputError",
    "InputWarning",
    "Model",
    "Result",
    "Scenario",
    "__version__",
    "breakeven",
    "compare",
    "fit",
    "load",
    "load_result",
    "optimise",
    "reference",
    "reproduce",
    "sweep",
]

# Imported on first use, so that `abm --help` need not wait for NumPy, Numba and Mesa.
_HOMES = {
    "Model": "abm.agents.model",
    "Result": "abm.api.result",
    "load_result": "abm.api.result",
    "sweep": "abm.api.comparing",
    "Scenario": "abm.scenario",
    "breakeven": "abm.api.deciding",
    "fit": "abm.api.deciding",
    "optimise": "abm.api.deciding",
    "compare": "abm.api.comparing",
    "load": "abm.scenario",
    "reproduce": "abm.questions.reproduce.papers",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'abm' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
