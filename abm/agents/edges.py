"""The lasting contacts of one replicate, as lists of edges."""

import math
from typing import NamedTuple

import numpy as np

from abm import luck
from abm.agents.columns import Layout, bisect
from abm.agents.contacts import Mixing, drawn_contacts, stranger
from abm.agents.traits import shuffle
from abm.compiled import compiled, inner
from abm.scenario import Scenario
from abm.scenario.study import graph_groups


class Edges(NamedTuple):
    """One layer. A pair that is listed twice meets twice as often, and loops count for nothing."""

    tails: np.ndarray
    heads: np.ndarray
    weight: float | np.ndarray
    circle: np.ndarray | None = None  # [person] someone who stands for their circle


def lasting_edges(scenario: Scenario, mixing: Mixing, key: int) -> dict[str, Edges]:
    """By layer. The `mixing` is that of the contacts which last."""
    contacts, layers = scenario.contacts, {}
    if contacts.graph and contacts.fixed_share():
        person = np.argsort(nodes_of_people(scenario, key)).astype(np.int32)
        network = contacts.graph.network
        tails, heads = person[network.ends]
        layers["network"] = Edges(tails, heads, network.weights / network.weights.mean())
    elif contacts.fixed_share():
        layers["network"] = _from_matrix(mixing, key)
    for number, (name, layer) in enumerate(contacts.layers.items(), start=1):
        groups = np.flatnonzero(
            np.isin(list(scenario.groups), layer.groups or list(scenario.groups))
        )
        circles = _circles(
            mixing.layout, groups, layer.size_shares(), layer.clustering, key, number
        )
        layers[name] = circles._replace(weight=layer.weight)
    return layers


def nodes_of_people(scenario: Scenario, key: int) -> np.ndarray:
    """Each person's place in the user's graph. Shuffled, as people are vaccinated in order."""
    groups = graph_groups(scenario)
    nodes = np.arange(len(groups), dtype=np.int32)
    shuffle(nodes, key, 0)
    return nodes[np.argsort(groups[nodes], kind="stable")]


def _from_matrix(mixing: Mixing, key: int) -> Edges:
    """Everyone proposes half of their contacts; reciprocity brings them the other half."""
    proposed = np.empty(len(mixing.layout.group), dtype=np.int32)
    _count_proposals(mixing, key, proposed)
    tails, heads = np.empty((2, proposed.sum()), dtype=np.int32)
    _propose(mixing, key, proposed, tails, heads)
    return Edges(tails, heads, 1.0)


@compiled
def _count_proposals(mixing: Mixing, key: int, proposed: np.ndarray) -> None:
    last_mean = chance_of_none = -1.0
    for person in range(len(proposed)):
        mean = drawn_contacts(mixing, person) / 2
        parts = int(mean / 500) + 1  # beyond that, the chance of none is too small for a float
        if mean != last_mean:
            last_mean, chance_of_none = mean, math.exp(-mean / parts)
        proposed[person] = 0
        for part in range(parts):
            u = luck.uniform(key, person, luck.DEGREE, part)
            proposed[person] += _poisson(mean / parts, chance_of_none, u)


@inner
def _poisson(mean: float, chance_of_none: float, u: float) -> int:
    count, term = 0, chance_of_none
    while u > term > 0:
        u -= term
        count += 1
        term *= mean / count
    return count


@compiled
def _propose(
    mixing: Mixing, key: int, proposed: np.ndarray, tails: np.ndarray, heads: np.ndarray
) -> None:
    edge = 0
    for person in range(len(proposed)):
        for number in range(proposed[person]):
            tails[edge] = person
            heads[edge] = stranger(mixing, person, luck.uniform(key, person, luck.EDGE, number))
            edge += 1


def _circles(
    layout: Layout, groups: np.ndarray, sizes: np.ndarray, clustering: float, key: int, layer: int
) -> Edges:
    """Deal each catchment's people of these groups into circles, at random."""
    circle, found = np.arange(len(layout.group), dtype=np.int32), []
    for first, end in zip(layout.starts[groups].T, layout.starts[groups].T[1:], strict=False):
        people = np.concatenate([circle[a:b] for a, b in zip(first, end, strict=True)])
        shuffle(people, key, layer)
        found.append(_join(people, sizes.cumsum(), clustering, key, layer, circle))
    tails, heads = np.concatenate(found).reshape(-1, 2).T.copy()
    return Edges(tails, heads, 1.0, circle)


@compiled
def _join(
    people: np.ndarray,
    running_sizes: np.ndarray,
    clustering: float,
    key: int,
    layer: int,
    circle: np.ndarray,
) -> np.ndarray:
    """Link each pair in a circle with the chance `clustering`. Returns the ends, pair by pair."""
    ends, start = [], 0
    while start < len(people):
        size = 1 + bisect(running_sizes, luck.uniform(key, people[start], luck.CIRCLE_SIZE, layer))
        for i in range(start, min(start + size, len(people))):
            circle[people[i]] = people[start]
            for j in range(start, i):
                counter = (layer << 16) + j - start
                if luck.uniform(key, people[i], luck.CIRCLE_EDGE, counter) < clustering:
                    ends.append(people[i])
                    ends.append(people[j])
        start += size
    return np.array(ends)
