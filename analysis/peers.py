"""The peer workload in each simulator: `python analysis/peers.py NAME AGENTS` prints one result.

Each function builds its model and returns another that runs it and gives the attack rate.
"""

import json
import os
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

DAYS, DEGREE, SEEDED, LATENT_DAYS, INFECTIOUS_DAYS = 168, 8, 0.01, 3.2, 6.7

Run = Callable[[], float]


def _edges(agents: int) -> np.ndarray:
    ends = np.random.default_rng(1).integers(agents, size=(2, agents * DEGREE // 2))
    return ends[:, ends[0] != ends[1]]


def twodose(agents: int) -> Run:
    import abm

    workload = Path(__file__).with_name("peer-workload.toml")
    model = abm.Model(abm.load(workload, {"groups.everyone.size": agents, "agents": agents}))

    def run() -> float:
        model.run_model()
        return 1 - model.datacollector.model_vars["susceptible"][-1] / agents

    return run


def epiworld(agents: int) -> Run:
    from epiworldpy import epimodels

    # Its exposed people transmit too, so this daily chance gives about the same R.
    model = epimodels.ModelSEIR("virus", SEEDED, 0.0145, LATENT_DAYS, 1 / INFECTIOUS_DAYS)
    model.agents_from_edgelist(*_edges(agents).tolist(), agents, False)
    model.verbose_off()

    def run() -> float:
        model.run(DAYS, 1)
        return 1 - model.get_db().get_today_total()["counts"][0] / agents

    return run


SIMULATORS = {"twodose-abm": twodose, "epiworldpy": epiworld}


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def measure(name: str, agents: int) -> dict[str, float]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    SIMULATORS[name](1000)()  # imports and compilation are no part of the work
    idle, start = peak_bytes(), time.perf_counter()
    run = SIMULATORS[name](agents)
    built = time.perf_counter()
    attack_rate = run()
    return {
        "build": built - start,
        "run": time.perf_counter() - built,
        "bytes": (peak_bytes() - idle) / agents,
        "attack_rate": float(attack_rate),
    }


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
