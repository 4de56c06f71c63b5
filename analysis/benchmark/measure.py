"""Time and memory of one workload, in a process of its own so that its memory can be told apart."""

import importlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

_REPEATS, _SECONDS = 5, 20  # it is repeated until one of these is reached


def measure(
    name: str,
    size: int,
    cores: int = 1,
    checkout: str | None = None,
    repeats: int = _REPEATS,
    **options: Any,
) -> Any:
    """For a name such as "peers.covasim". The least counts, as other work only adds to it."""
    import pandas as pd

    arguments = [sys.executable, __file__, json.dumps([name, size, cores, options])]
    env = os.environ | {"TQDM_DISABLE": "1"} | ({"PYTHONPATH": checkout} if checkout else {})
    found: list[dict[str, float]] = []
    while len(found) < repeats and sum(row["total"] for row in found) < _SECONDS:
        found.append(
            json.loads(subprocess.check_output(arguments, text=True, env=env).splitlines()[-1])
        )
    return pd.DataFrame(found).min()


def command(line: str, checkout: str | None, cache: Path) -> float:
    """Seconds from the shell until it exits, with its compiled code in this `cache`."""
    home = Path(checkout or Path(__file__).parents[2]).resolve()
    env = os.environ | {"PYTHONPATH": str(home), "NUMBA_CACHE_DIR": str(cache)}
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        start, arguments = time.perf_counter(), [sys.executable, "-m", "abm", *line.split()]
        subprocess.run(arguments, cwd=folder, env=env, capture_output=True, check=True)
        return time.perf_counter() - start


def _once(name: str, size: int, cores: int, options: dict[str, Any]) -> dict[str, float]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-cores:])
    module, function = name.split(".")
    prepare = getattr(importlib.import_module(module), function)
    prepare(2000, **options)()  # imports and compilation are no part of the work
    idle, start = psutil.Process().memory_info().rss, time.perf_counter()
    run = prepare(size, **options)
    built = time.perf_counter()
    result = run()
    end, usage = time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {
        "build": built - start,
        "run": end - built,
        "total": end - start,
        "peak": peak,
        "added": peak - idle,
        "attack_rate": result if isinstance(result, float) else 0,
    }


if __name__ == "__main__":
    print(json.dumps(_once(*json.loads(sys.argv[1]))))
