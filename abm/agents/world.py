"""All that the policies of one replicate share: the disease, the contacts, R(t) and the luck."""

from typing import NamedTuple

import numpy as np

from abm import luck
from abm.agents.calibration import check_reachable, contact_rates
from abm.agents.columns import layout_of
from abm.agents.contacts import Graph, Mixing, mixing_of
from abm.agents.network import build_graph
from abm.errors import InputError, warn
from abm.reproduction import reproduction_path
from abm.scenario import Scenario
from abm.scenario.study import initial_shares, outside_hazard, per_group
from abm.vaccination.protection import Protection, protection_of
from abm.vaccination.schedule import agent_schedule


class Disease(NamedTuple):
    latent_days: float
    infectious_days: float
    symptomatic: float
    fatality: np.ndarray  # [group]


class World(NamedTuple):
    key: int
    disease: Disease
    protection: Protection
    mixing: Mixing
    graph: Graph
    contact_rate: np.ndarray  # [day] transmissions a day along one contact
    outside: np.ndarray  # [day, group] force of infection


class Setting:
    """All that the replicates of one scenario share. Making it refuses what agents cannot run."""

    def __init__(self, scenario: Scenario):
        check_reachable(scenario)
        self.scenario = scenario
        self.layout = layout_of(scenario)
        self.blocks = np.diff(self.layout.starts, axis=1)  # [group, centre] agents
        self.schedule = agent_schedule(scenario, self.blocks.sum(axis=0))
        self.people_per_agent = per_group(scenario, "size") / self.blocks.sum(axis=1)  # [group]
        self.doses_per_dose = scenario.population / len(self.layout.group)
        self.seeds = float(self.blocks.sum(axis=1) @ initial_shares(scenario)[:, :2].sum(axis=1))
        if 0 < self.seeds < 1 - 1e-9 and not scenario.transmission.is_from_outside():
            raise InputError(
                f"agents: the initial cases scale to {self.seeds:.2g} agents, so most runs would"
                " have none. Raise `agents`, or the groups' `initial` cases."
            )
        for name, weight in zip(scenario.groups, self.people_per_agent, strict=True):
            if abs(error := self.doses_per_dose / weight - 1) > 0.05:
                warn(
                    f"Rounding to whole agents changes the share of group {name!r} by"
                    f" {error:+.0%}. Raise `agents` to make that smaller."
                )

    def world(self, seed: int, replicate: int) -> World:
        scenario, key = self.scenario, luck.replicate_key(seed, replicate)
        disease = Disease(
            float(scenario.disease.latent_days),
            float(scenario.disease.infectious_days),
            float(scenario.disease.symptomatic),
            per_group(scenario, "fatality"),
        )
        mixing = mixing_of(scenario, self.layout)
        graph = build_graph(scenario, mixing, key)
        rates = contact_rates(scenario, reproduction_path(scenario, key))
        return World(
            key, disease, protection_of(scenario), mixing, graph, rates, outside_hazard(scenario)
        )
