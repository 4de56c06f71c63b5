"""All that the policies of one replicate share: the disease, the contacts, R(t) and the key."""

from typing import NamedTuple

import numpy as np

from abm.agents.contacts import Graph, Mixing
from abm.agents.traits import WeightedSampler
from abm.vaccination.protection import Protection


class Disease(NamedTuple):
    latent_days: float
    infectious_days: float
    # Means, and 0 where a scenario has none: from infection, from admission, and from the end.
    admission_days: float
    stay_days: float
    death_days: float
    risks: np.ndarray  # [group, variant, effect] of the unprotected, once infected
    susceptibility: np.ndarray  # [group] as a share of the highest; empty if all are alike
    # Gamma levels with mean 1. Empty ones mean exponential periods, and equal infectiousness.
    latent: np.ndarray
    infectious: np.ndarray
    delay: np.ndarray
    infectiousness: np.ndarray


class Variants(NamedTuple):
    spread: bool  # whether a case passes its own on; if not, every exposure goes by `shares`
    shares: np.ndarray  # [day, variant] running along each row
    introduced: np.ndarray  # [day, variant] agents before this day


class Behaviour(NamedTuple):
    missed: float
    rebook_days: int
    contacts_after_dose: float
    reluctance: np.ndarray  # [person]; empty unless it is clustered


class Replicate(NamedTuple):
    key: int
    disease: Disease
    variants: Variants
    protection: Protection
    behaviour: Behaviour
    mixing: Mixing  # of the contacts that are drawn afresh
    graph: Graph
    contact_rate: np.ndarray  # [day, variant] transmissions a day along one contact
    outside: np.ndarray  # [day, group] force of infection
    outside_targets: WeightedSampler
