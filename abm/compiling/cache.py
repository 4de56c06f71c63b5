"""Numba's cache on disk, made so that no fault of the disk stops a run."""

import contextlib
import functools
import pickle
import zlib
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding
from numba.core import caching, serialize
from numba.core.runtime import rtsys

from abm.errors import warn


def cache_for(function: Callable[..., Any]) -> Any:
    try:
        return _Healing(function)
    except (RuntimeError, OSError):  # no folder is writable
        return _Absent()


class _Healing(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]):
        super().__init__(function)
        self._cache_file: Any = _Sealed(self._cache_file)

    def is_empty(self) -> bool:
        with contextlib.suppress(Exception):
            return not self._cache_file.files._load_index()
        return True

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first import all that it needs to compile, which is slow.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # damaged pickles raise errors of every kind
            with contextlib.suppress(OSError):
                self.flush()  # or saving would trip over the same index
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            _warn_once()


class _Absent(caching.NullCache):
    def is_empty(self) -> bool:
        return False  # it will never be filled

    def save_overload(self, sig: Any, cres: Any) -> None:
        _warn_once()


class _Sealed:
    """Stores machine code with a checksum and its key, as running the wrong bytes would crash.

    Numba writes the index first, so after a failed write it may name a file of other code.
    """

    def __init__(self, files: caching.IndexDataCacheFile):
        self.files, self.flush = files, files.flush

    def save(self, key: Any, code: Any) -> None:
        labelled = numba.__version__, key, _only_to_call(code)
        self.files.save(key, zlib.compress(serialize.dumps(labelled), 1))

    def load(self, key: Any) -> Any:
        if (sealed := self.files.load(key)) is None:
            return None
        *label, code = pickle.loads(zlib.decompress(sealed))
        return code if label == [numba.__version__, key] else None


def _only_to_call(code: Any) -> Any:
    """Without what Numba keeps for compiling it into other functions, which is slow to load.

    That is its bitcode, of which only the names are needed, and its callees' unused environments.
    """
    match code:
        case ((name, "object", (machine_code, _)), described, *rest, tuple(environments)):
            names = described.llvm_func_name, described.llvm_cpython_wrapper_name
            empty = "\n".join(f'define void @"{own}"() {{ ret void }}' for own in names)
            library = name, "object", (machine_code, binding.parse_assembly(empty).as_bitcode())
            return library, described, *rest, tuple(own for own in environments if own.consts)
    return code


@functools.cache
def _warn_once() -> None:
    warn(
        "Compiled code cannot be stored, as its folder is full or read-only, so each start compiles"
        " it again. Set NUMBA_CACHE_DIR to a folder that is writable and has room."
    )
