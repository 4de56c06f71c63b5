"""Generating lasting contacts, as lists of edges."""

import math
from typing import NamedTuple

import numpy as np

from abm import keyed_random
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
    cluster: np.ndarray | None = None  # [person] someone who stands for their cluster


def nodes_of_people(scenario: Scenario, key: int) -> np.ndarray:
    """Each person's place in the user's graph. Shuffled, as numbers decide their centres."""
    groups = graph_groups(scenario)
    nodes = np.arange(len(groups), dtype=np.int32)
    shuffle(nodes, key, 0)
    return nodes[np.argsort(groups[nodes], kind="stable")]


def from_matrix(mixing: Mixing, key: int) -> Edges:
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
            u = keyed_random.uniform(key, person, keyed_random.DEGREE, part)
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
            heads[edge] = stranger(
                mixing, person, keyed_random.uniform(key, person, keyed_random.EDGE, number)
            )
            edge += 1


def in_clusters(
    layout: Layout, groups: np.ndarray, sizes: np.ndarray, clustering: float, key: int, layer: int
) -> Edges:
    """Deal each catchment's people of these groups into clusters, at random."""
    cluster, found = np.arange(len(layout.group), dtype=np.int32), []
    for first, end in zip(layout.starts[groups].T, layout.starts[groups].T[1:], strict=False):
        people = np.concatenate([cluster[a:b] for a, b in zip(first, end, strict=True)])
        shuffle(people, key, layer)
        found.append(_join(people, sizes.cumsum(), clustering, key, layer, cluster))
    tails, heads = np.concatenate(found).reshape(-1, 2).T.copy()
    return Edges(tails, heads, 1.0, cluster)


@compiled
def _join(
    people: np.ndarray,
    running_sizes: np.ndarray,
    clustering: float,
    key: int,
    layer: int,
    cluster: np.ndarray,
) -> np.ndarray:
    """Link each pair in a cluster with the chance `clustering`. Returns the ends, pair by pair."""
    ends, start = [], 0
    while start < len(people):
        size = 1 + bisect(
            running_sizes,
            keyed_random.uniform(key, people[start], keyed_random.CLUSTER_SIZE, layer),
        )
        for i in range(start, min(start + size, len(people))):
            cluster[people[i]] = people[start]
            for j in range(start, i):
                counter = (layer << 16) + j - start
                if (
                    keyed_random.uniform(key, people[i], keyed_random.CLUSTER_EDGE, counter)
                    < clustering
                ):
                    ends.append(people[i])
                    ends.append(people[j])
        start += size
    return np.array(ends)
