"""Whom a person meets: their neighbours in a fixed graph, or strangers drawn afresh."""

from typing import NamedTuple

import numpy as np

from abm import luck
from abm.agents.columns import Layout, bisect
from abm.compiled import inner
from abm.scenario import Scenario
from abm.scenario.mixing import contact_matrix


class Mixing(NamedTuple):
    layout: Layout
    degree: np.ndarray  # [group] mean number of contacts
    partner_group: np.ndarray  # [group, group] running share of contacts, along each row


class Graph(NamedTuple):
    """Compressed sparse rows. With `mixed` contacts both arrays are empty."""

    offsets: np.ndarray
    neighbours: np.ndarray


def mixing_of(scenario: Scenario, layout: Layout) -> Mixing:
    running = np.cumsum(contact_matrix(scenario), axis=1)
    degree = running[:, -1].copy()
    return Mixing(layout, degree, running / np.where(degree > 0, degree, 1)[:, None])


@inner
def stranger(mixing: Mixing, group: int, u: float) -> int:
    """The partner that the contact matrix gives someone of this group, for a uniform draw."""
    shares = mixing.partner_group[group]
    other = bisect(shares, u)
    below = shares[other - 1] if other else 0.0
    first, end = mixing.layout.starts[other, 0], mixing.layout.starts[other, -1]
    # Where the draw falls within the group's share is itself uniform, and picks the person.
    return min(first + int((u - below) / (shares[other] - below) * (end - first)), end - 1)


@inner
def contact_count(mixing: Mixing, graph: Graph, person: int) -> float:
    if len(graph.offsets):
        return float(graph.offsets[person + 1] - graph.offsets[person])
    return mixing.degree[mixing.layout.group[person]]


@inner
def partner(mixing: Mixing, graph: Graph, key: int, person: int, contact: int) -> int:
    """Whom this person meets in their contact of this number."""
    u = luck.uniform(key, person, luck.PARTNER, contact)
    if len(graph.offsets):
        first, end = graph.offsets[person], graph.offsets[person + 1]
        return graph.neighbours[first + int(u * (end - first))]
    return stranger(mixing, mixing.layout.group[person], u)
