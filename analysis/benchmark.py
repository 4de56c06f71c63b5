"""Speed and memory beside other simulators, each alone on one core: python analysis/benchmark.py"""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

AGENTS, REPEATS = 1_000_000, 3


def measure(name: str) -> pd.Series:
    """The median of a few runs, each in a process of its own so that memory can be told apart."""
    command = [sys.executable, str(Path(__file__).with_name("peers.py")), name, str(AGENTS)]
    outputs = (subprocess.check_output(command, text=True) for _ in range(REPEATS))
    return pd.DataFrame(json.loads(output.splitlines()[-1]) for output in outputs).median()


if __name__ == "__main__":
    table = pd.DataFrame({name: measure(name) for name in ("twodose-abm", "epiworldpy")}).T
    table["run_ratio"] = table["run"] / table["run"].iloc[0]
    print(table.round(3))
