"""Our own workloads. As with the peers, each function prepares one, and returns its run."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import abm

Run = Callable[[], Any]

EVERYTHING = {
    "contacts.activity_cv": 0.5,
    "contacts.redrawn": 0.2,
    "contacts.within_catchment": 0.8,
    "contacts.layers.homes": {"sizes": [0.4, 0.35, 0.12, 0.1, 0.03], "weight": 2},
    "disease.latent_shape": 3,
    "disease.infectious_shape": 3,
    "disease.infectiousness_cv": 1,
    "disease.susceptibility_cv": 0.3,
    "adherence.dropout": [[21, 0.02], [84, 0.1]],
    "adherence.missed": 0.05,
    "adherence.refusal_clustering": {"homes": 0.3, "network": 0.3},
    "adherence.contacts_after_dose": 1.1,
    "policies.off_label": {"willingness": {"high_risk": 0.9}, "announced_day": 30},
    "supply.wasted": 0.02,
    "supply.shelf_life_days": 30,
    "supply.failures": [{"day": 70, "days": 7}],
    "centres.closed": [{"day": 92, "days": 4}],
    "centres.redistribute": True,
    "centres.named": {f"centre_{n}": {"catchment": n} for n in range(5, 21)},
}


def germany(agents: int, policy: str = "off_label", kind: str = "network", on: bool = False) -> Run:
    changes = {"agents": agents, "contacts.kind": kind} | (EVERYTHING if on else {})
    return abm.Model(abm.load("germany-2021", changes), policy).run_model


def ensemble(agents: int, replicates: int, workers: int, engine: str = "agents") -> Run:
    """One policy, and the summary. Warming up takes few replicates."""
    scenario = abm.load("germany-2021", {"agents": agents})
    options: Any = {"replicates": min(replicates, agents // 500), "workers": workers}
    return lambda: abm.compare(scenario, ["off_label"], engine=engine, **options).summary


def deliveries(rows: int) -> Run:
    rng = np.random.default_rng(1)
    table = {
        "date": np.datetime64("2021-01-01") + rng.integers(168, size=rows).astype("m8[D]"),
        "region": rng.choice(["north", "east", "south", "west"], rows),
        "doses": rng.integers(10_000, size=rows),
    }
    return _reading(table, lambda path: {"supply": {"table": {"file": path}}})


def edge_list(rows: int) -> Run:
    source, step = np.random.default_rng(1).integers(1, rows // 4, size=(2, rows))
    table = {"source": source, "target": (source + step) % (rows // 4)}
    return _reading(table, lambda path: {"groups": {}, "contacts": {"graph": path}})


def _reading(table: dict[str, Any], changes: Callable[[Path], dict[str, Any]]) -> Run:
    folder = tempfile.TemporaryDirectory()
    pd.DataFrame(table).to_csv(Path(folder.name, "table.csv"), index=False)
    return lambda: abm.load("starter", {"agents": None} | changes(Path(folder.name, "table.csv")))
