"""Compiled code is never stale, and no fault of its cache stops a run."""

import errno
import importlib.util
import shutil
import sys
import warnings

import pytest
from numba.core import caching, config
from support import ROOT, written

from abm import compiled
from abm.compiling import cache
from abm.compiling.stamp import stamp

TINY = "from abm.compiled import compiled\n@compiled\ndef double(x):\n    return 2 * x\n"
DAMAGE = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: b"garbage" * 100,
    "a hole": lambda data: data[:100] + bytes(100) + data[200:],
}


def is_covered(package, name):
    before, path = stamp(package, f"{package.name}.compiled"), package / name
    path.write_bytes(path.read_bytes() + b"EDITED = True\n")
    return stamp(package, f"{package.name}.compiled") != before


def test_the_stamp_covers_the_order_of_outcomes_but_no_view_or_command(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "abm", tmp_path / "abm", ignore=skipped)
    assert stamp(package, "abm.compiled") == compiled._STAMP
    outcomes = package / "scenario" / "outcomes.py"
    assert is_covered(package, outcomes)
    for path in [*package.glob("views/*.py"), *package.glob("cli/*.py")]:
        path.write_bytes(path.read_bytes() + b"EDITED = True\n")
        assert path.read_bytes() != (ROOT / path.relative_to(tmp_path)).read_bytes()
    shutil.copy(ROOT / outcomes.relative_to(tmp_path), outcomes)
    assert stamp(package, "abm.compiled") == compiled._STAMP


@pytest.mark.parametrize(
    "line",
    [
        "from kit.deep.near import A",
        "from kit.deep import A",
        "from kit.deep import (\n    A,  # (a note)\n    near as other,\n)",
        "import os, kit.deep.near as near",
        "from .near import *",
        "from ..deep import near",
        "def later():\n    from . import near",
    ],
)
def test_the_stamp_follows_every_form_of_import(tmp_path, line):
    (package := tmp_path / "kit").joinpath("deep").mkdir(parents=True)
    for name, text in {
        "compiled.py": "",
        "far.py": "",
        "view.py": "from kit.deep import kernel",
        "deep/__init__.py": "from kit.deep.near import A" * line.endswith("deep import A"),
        "deep/near.py": "from kit import far",
        "deep/kernel.py": f"from kit.compiled import compiled\n{line}",
    }.items():
        written(package, f"{text}\n", name)
    assert is_covered(package, "far.py")
    assert not is_covered(package, "view.py")


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives a tiny compiled function, as a new process would find it."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    cache._warn_once.cache_clear()
    spec = importlib.util.spec_from_file_location("tiny", written(tmp_path, TINY, "tiny.py"))

    def load():
        monkeypatch.setitem(sys.modules, "tiny", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.double

    return load


def is_loaded(double):
    assert double(21) == 42
    return bool(double.dispatcher.stats.cache_hits)


def test_code_is_compiled_again_only_when_the_stamp_changes(start, monkeypatch):
    assert [is_loaded(start()), is_loaded(start())] == [False, True]
    monkeypatch.setattr(compiled, "_STAMP", compiled._STAMP ^ 1)
    assert not is_loaded(start())


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_a_damaged_cache_is_made_again(start, tmp_path, kind, damage):
    start()(1)
    (path,) = tmp_path.rglob(f"*.{kind}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [is_loaded(start()), is_loaded(start())] == [False, True]


def test_code_for_other_types_is_never_taken_from_the_cache(start, tmp_path):
    start()(1), start()(0.5)
    whole, fractional = sorted(tmp_path.rglob("*.nbc"))
    shutil.copy(whole, fractional)
    assert start()(0.25) == 0.5


@pytest.mark.parametrize(
    ("owner", "step", "fault"),
    [
        (caching._CacheLocator, "ensure_cache_path", errno.EROFS),
        (caching.IndexDataCacheFile, "_save_index", errno.ENOSPC),
        (caching.IndexDataCacheFile, "_save_data", errno.ENOSPC),
    ],
)
def test_a_read_only_or_full_disk_gives_one_warning(start, monkeypatch, owner, step, fault):
    def fail(*_):
        raise OSError(fault, "refused")

    monkeypatch.setattr(owner, step, fail)
    with warnings.catch_warnings(record=True, action="always") as said:
        assert [is_loaded(start()), is_loaded(start())] == [False, False]
    (warning,) = said
    assert "NUMBA_CACHE_DIR" in str(warning.message)
