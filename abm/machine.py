"""How much memory this process may still take."""

import contextlib
from pathlib import Path

import psutil

from abm.errors import InputError


def free_memory() -> float:
    """In bytes. A container or a batch job may be allowed less than the machine has."""
    limits = [psutil.virtual_memory().available]
    for path in _limit_files():
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(path.read_text()) - psutil.Process().memory_info().rss)
    return min(limits)


def _limit_files() -> list[Path]:
    """Those of this process's control groups and their parents, on Linux."""
    files, root = [], Path("/sys/fs/cgroup")
    with contextlib.suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for folder in group, *group.parents:
                if not controllers:
                    files.append(root / folder / "memory.max")
                elif "memory" in controllers.split(","):
                    files.append(root / "memory" / folder / "memory.limit_in_bytes")
    return files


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
