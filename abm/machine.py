"""How much memory this process may still take."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import psutil

from abm.errors import InputError

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# In each version of control groups: the files of the limit and the use, and what can be given back.
_V1 = "memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")
_V2 = "memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")


def free_memory() -> float:
    """In bytes. A container or a batch job may be allowed less than the machine has."""
    limits = psutil.virtual_memory().available, *_left_to_process(), *_left_to_groups()
    return max(min(limits), 0)


def _left_to_process() -> Iterator[int]:
    """Under `ulimit -v` and `ulimit -d`, on Linux."""
    if psutil.LINUX:
        used = (process := psutil.Process()).memory_info()
        for kind, taken in (psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - taken


def _left_to_groups() -> Iterator[int]:
    """In this process's control groups and their parents, on Linux."""
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            root = _GROUPS / "memory" if controllers else _GROUPS
            limit, use, reclaimable = _V1 if controllers else _V2
            group = Path(name.lstrip("/"))
            for folder in (root / part for part in (group, *group.parents)):
                with contextlib.suppress(OSError, ValueError):  # it has no limit
                    yield int((folder / limit).read_text()) - _held(folder, use, reclaimable)


def _held(folder: Path, use: str, reclaimable: tuple[str, ...]) -> int:
    """What the whole group uses, less its cache. A sandbox may hide either."""
    used, cache = psutil.Process().memory_info().rss, 0
    with contextlib.suppress(OSError, ValueError):
        used = int((folder / use).read_text())
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        cache = sum(int(counts.get(name, 0)) for name in reclaimable)
    return used - cache


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.{1 if size >= 1e9 else 2}f} GB"


def require_memory(size: float, what: str, remedy: str) -> float:
    """Returns what is left over."""
    if size > (free := free_memory()):
        raise InputError(
            f"{what} would need about {gigabytes(size)} of memory, and {gigabytes(free)} is free."
            f" {remedy}"
        )
    return free - size
