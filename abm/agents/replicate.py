"""All that the policies of one replicate share: the disease, the contacts, R(t) and the key."""

from typing import NamedTuple

import numpy as np

from abm.agents.contacts import Graph, Mixing
from abm.agents.traits import WeightedSampler
from abm.vaccination.protection import Protection


class Disease(NamedTuple):
    latent_days: float
    infectious_days: float
    symptomatic: float
    fatality: np.ndarray  # [group]
    # Gamma levels with mean 1. Empty ones mean exponential periods, and equal infectiousness.
    latent: np.ndarray
    infectious: np.ndarray
    infectiousness: np.ndarray


class Behaviour(NamedTuple):
    missed: float
    rebook_days: int
    contacts_after_dose: float
    reluctance: np.ndarray  # [person]; empty unless it is clustered


class Replicate(NamedTuple):
    key: int
    disease: Disease
    protection: Protection
    behaviour: Behaviour
    mixing: Mixing  # of the contacts that are drawn afresh
    graph: Graph
    contact_rate: np.ndarray  # [day] transmissions a day along one contact
    outside: np.ndarray  # [day, group] force of infection
    outside_targets: WeightedSampler
