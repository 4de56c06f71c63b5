"""A second Python process, for work that would hold this one's GIL."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path


def cores() -> int:
    """That this process may use. Workers go by joblib's count, which is slower but knows quotas."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextlib.contextmanager
def helper(module: str) -> Iterator["subprocess.Popen[bytes] | None"]:
    """It runs this module until the block ends. None if it cannot start, or would have no core."""
    process = None
    if cores() > 1 and sys.executable and not getattr(sys, "frozen", False):
        paths = os.pathsep.join([str(Path(__file__).parents[1]), *filter(None, sys.path)])
        with contextlib.suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", module],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": paths},
            )
    try:
        yield process
    finally:
        if process:
            with contextlib.suppress(OSError), process:  # leaving it closes the pipes
                process.kill()
