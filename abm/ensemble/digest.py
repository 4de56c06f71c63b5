"""A checksum of users' functions and of all that they refer to, so that a change is noticed.

Installed packages count by name and version. Everything else counts by its code and its values.
"""

import contextlib
import dis
import hashlib
import importlib
import importlib.metadata
import os
import pickle
import re
import secrets
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType, SimpleNamespace
from typing import Any


def digest(value: Any) -> tuple[str, list[str]]:
    """Also gives the user's own modules that it met. What cannot be read never matches again."""
    checksum = hashlib.sha256()
    reader = _Reader(SimpleNamespace(write=checksum.update), protocol=4)
    try:
        reader.dump(value)
    except Exception:  # an object may refuse to be pickled in any way
        checksum.update(secrets.token_bytes())
    return checksum.hexdigest(), sorted(reader.modules - {"__main__"})


class _Reader(pickle.Pickler):
    """Pickle would store functions, classes and modules by their names alone."""

    def __init__(self, *args: Any, **kwargs: Any):
        super().__init__(*args, **kwargs)
        self.modules: set[str] = set()
        self._met: dict[int, tuple[int, Any]] = {}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, str):  # equal strings need not be one object
            return value.encode(errors="backslashreplace").join([b"'", b"'"])
        if isinstance(value, set | frozenset):  # their order changes from start to start
            return "set", sorted(digest(item)[0] for item in value)
        if isinstance(value, CodeType):
            parts = "code", "consts", "names", "varnames", "argcount", "exceptiontable"
            return [getattr(value, f"co_{part}") for part in parts]
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, MappingProxyType):
            return dict(value)
        if not isinstance(value, FunctionType | type | ModuleType):
            # A decorated function may pickle by its name.
            wrapped = getattr(value, "__wrapped__", None) if callable(value) else None
            inner = value.__func__ if isinstance(value, classmethod) else wrapped
            return inner and (type(value), inner, getattr(value, "__self__", None))
        if id(value) in self._met:
            return self._met[id(value)][0]
        self._met[id(value)] = len(self._met), value
        return self._contents(value)

    def _contents(self, value: FunctionType | type | ModuleType) -> Any:
        home = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
        closure = _closure(value) if isinstance(value, FunctionType) else []
        if _is_installed(home):
            return (
                home,
                _version(home.partition(".")[0]),
                getattr(value, "__qualname__", ""),
                closure,
            )
        self.modules.add(home)
        if isinstance(value, FunctionType):
            defaults = value.__defaults__, value.__kwdefaults__, vars(value)
            return value.__code__, defaults, closure, _used(value), list(_imported(value.__code__))
        members = {
            name: member
            for name, member in vars(value).items()
            if not name.startswith(("__", "_abc_")) or isinstance(member, FunctionType)
        }
        return getattr(value, "__bases__", ()), members


def _closure(function: FunctionType) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def _used(function: FunctionType) -> tuple[dict[str, Any], dict[str, str]]:
    """Globals and environment variables, also those named in text, as in "cases > @LIMIT"."""
    code, known = function.__code__, function.__globals__
    names = dict.fromkeys(_names(code, "LOAD_GLOBAL", "LOAD_NAME"))
    values = *_names(code, "LOAD_CONST"), *map(known.get, names), *_closure(function)
    text = " ".join(value for value in values if isinstance(value, str))
    words = re.findall(r"\w+", text)
    names |= dict.fromkeys(
        words if names.keys() & {"eval", "globals"} else re.findall(r"@(\w+)", text)
    )
    has_environment = not {"environ", "getenv"}.isdisjoint(
        [*names, *_names(code, "LOAD_ATTR", "LOAD_METHOD")]
    )
    return (
        {name: known[name] for name in names if name in known},
        {word: os.environ[word] for word in words if has_environment and word in os.environ},
    )


def _names(code: CodeType, *operations: str) -> Iterator[Any]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in operations)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner, *operations)


def _imported(code: CodeType) -> Iterator[ModuleType]:
    """By statements inside a function."""
    for name in _names(code, "IMPORT_NAME"):
        yield importlib.import_module(name)


def _is_installed(module: str) -> bool:
    if module.partition(".")[0] in {"abm", *sys.builtin_module_names}:
        return True
    file = getattr(sys.modules.get(module), "__file__", None)
    homes = sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()
    return module != "__main__" and any(Path(file or "").is_relative_to(home) for home in homes)


@cache
def _version(package: str) -> str:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError, ValueError):
        return importlib.metadata.version(package)
    return str(getattr(sys.modules.get(package), "__version__", ""))
