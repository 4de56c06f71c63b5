"""The models that the agents are checked against.

`meanfield` is the general engine. Each other module is one paper's model, in its own form.
"""

import importlib
from types import ModuleType

__all__ = ["azman", "berry", "hill_keeling", "maier"]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
