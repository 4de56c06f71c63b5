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


def larger_germany(agents: int, policies: int = 1, workers: int = 1) -> Run:
    """One replicate with a person for each agent, and Germany's doses and capacity a head."""
    scenario = abm.load("germany-2021")
    scale = agents / scenario.population
    sizes = {name: round(group.size * scale) for name, group in scenario.groups.items()}
    changes: dict[str, Any] = {f"groups.{name}.size": size for name, size in sizes.items()}
    changes |= {
        "agents": sum(sizes.values()),
        "supply.deliveries": [{"days": 168, "doses": round(28e6 * scale)}],
        "centres.weekly_capacity": round(5e6 * scale),
    }
    scenario, names = scenario.replace(changes), ["off_label", "standard"][:policies]

    def run() -> float:
        runs = abm.compare(scenario, names, replicates=1, workers=workers).runs
        return runs.query("group == 'all' and outcome == 'infections'").value.iloc[0] / agents

    return run


def long_run(days: int, engine: str, policy: str) -> Run:
    """20 groups of 50,000 people, whose doses trickle in until the last day."""
    group = {"size": 50_000, "fatality": 0.01, "initial": {"infectious": 0.001}}
    changes = {
        "days": days,
        "agents": 20_000,
        "groups": {f"group_{number}": group for number in range(20)},
        "supply.deliveries": [{"days": days, "doses": 1_500_000}],
    }
    scenario = abm.load("starter", changes)
    return lambda: abm.compare(scenario, [policy], engine=engine, replicates=1).summary


def steered(agents: int, with_rule: bool) -> Run:
    """Five policies on one network, with a rule that does nothing or without any."""
    scenario = abm.load("germany-2021", {"agents": agents})
    rule = (lambda model: None) if with_rule else None
    return lambda: abm.compare(scenario, replicates=1, each_day=rule).summary


def ages(agents: int, on: bool) -> abm.Scenario:
    """17 groups for 330 days; with `on`, two vaccines, two variants, reinfection and hospitals."""
    scenario = abm.load(Path(__file__).with_name("peer-workload.toml"))
    full = abm.load("boosters").model_dump(exclude_none=True)
    initial = {"infectious": 0.002, "immune": 0.1, "immune_days_ago": 100}
    groups = {
        f"age_{5 * n}": {
            "size": 3_000_000,
            "tier": 17 - n,
            "willing": 0.9,
            "admission": on * 0.25 * 0.75 ** (16 - n),
            "fatality": 0.08 * 0.6 ** (16 - n),
            "initial": initial,
        }
        for n in range(17)
    }
    course = full["vaccines"]["mrna"] | {"booster": None, "against": {}}
    changes = {
        "days": 330,
        "agents": agents,
        "groups": groups,
        "transmission.reproduction": 1.4,
        "compare": ["off_label"],
        "vaccine": course,
        "supply.deliveries": [{"days": 330, "doses": 70_000_000}],
    }
    if on:
        against = {
            "against": {
                "newcomer": full["vaccines"]["mrna"]["against"]["newcomer"] | {"booster": None}
            }
        }
        delays = {
            f"disease.{key}": full["disease"][key]
            for key in ("admission_delay_days", "stay_days", "death_delay_days")
        }
        changes |= delays | {key: full[key] for key in ("variants", "immunity")}
        changes |= {
            "vaccine": None,
            "vaccines": {
                "mrna": course | against,
                "vector": course | {"first": full["vaccines"]["vector"]["first"]},
            },
            "variants.newcomer.introduced": {"day": 90, "days": 14, "people": 51_000},
            "supply.deliveries": [
                {"days": 330, "doses": 35_000_000, "vaccine": name} for name in ("mrna", "vector")
            ],
        }
    return scenario.replace(changes)


def campaign(agents: int, on: bool) -> Run:
    model = abm.Model(ages(agents, on))

    def run() -> float:
        model.run_model()
        return sum(model.datacollector.model_vars["infections"]) / 51_000_000

    return run


def campaign_meanfield(agents: int) -> Run:
    """One more path of R(t), as a fit asks for."""
    from abm.reference.meanfield import MeanField

    model, path = MeanField(ages(agents, on=True), "off_label"), np.full(330, 1.4)
    model.run(path)
    return lambda: model.run(path)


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
