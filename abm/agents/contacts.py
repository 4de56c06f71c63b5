"""Whom a person meets: neighbours in a fixed graph, strangers drawn afresh, or some of each."""

from typing import NamedTuple

import numpy as np

from abm import keyed_random
from abm.agents.columns import Layout, bisect, centre_of
from abm.agents.traits import WeightedSampler, sample
from abm.compiled import inner


class Mixing(NamedTuple):
    """How contacts are drawn, for the graph once and for strangers each time."""

    layout: Layout
    degree: np.ndarray  # [group] mean number of such contacts
    partner_group: np.ndarray  # [group, group] running share of contacts, along each row
    within_catchment: float
    activity: np.ndarray  # [person] multiplies `degree`; empty if all are alike
    partners: WeightedSampler


class Graph(NamedTuple):
    """Compressed sparse rows; empty where no contact lasts."""

    offsets: np.ndarray
    neighbours: np.ndarray
    running: np.ndarray  # weight along each row, times susceptibility; empty if all are 1


@inner
def stranger(mixing: Mixing, person: int, u: float) -> int:
    """The partner that the contact matrix gives this person, for a uniform draw.

    Where a draw falls within the share of one choice is itself uniform, and makes the next choice.
    """
    shares = mixing.partner_group[mixing.layout.group[person]]
    group = bisect(shares, u)
    below = shares[group - 1] if group else 0.0
    u = (u - below) / (shares[group] - below)
    starts, local = mixing.layout.starts[group], mixing.within_catchment
    first, end = starts[0], starts[-1]
    if u < local:
        centre, u = centre_of(mixing.layout, person), u / local
        if starts[centre] < starts[centre + 1]:
            first, end = starts[centre], starts[centre + 1]
    elif local > 0:
        u = (u - local) / (1 - local)
    return sample(mixing.partners, first, end, u)


@inner
def drawn_contacts(mixing: Mixing, person: int) -> float:
    degree = mixing.degree[mixing.layout.group[person]]
    return degree * mixing.activity[person] if len(mixing.activity) and degree else degree


@inner
def lasting_contacts(graph: Graph, person: int) -> float:
    if len(graph.offsets) == 0:
        return 0.0
    first, end = graph.offsets[person], graph.offsets[person + 1]
    return graph.running[end - 1] if len(graph.running) and end > first else float(end - first)


@inner
def partner(mixing: Mixing, graph: Graph, key: int, person: int, contact: int) -> int:
    """Whom this person meets in their contact of this number."""
    lasting, drawn = lasting_contacts(graph, person), drawn_contacts(mixing, person)
    u = keyed_random.uniform(key, person, keyed_random.PARTNER, contact)
    place = u * (lasting + drawn)
    if place >= lasting and drawn > 0:
        return stranger(mixing, person, (place - lasting) / drawn if lasting else u)
    first, end = graph.offsets[person], graph.offsets[person + 1]
    if len(graph.running):
        return graph.neighbours[first + bisect(graph.running[first:end], place)]
    return graph.neighbours[min(first + int(place), end - 1)]
