"""Generating lasting contacts, as lists of edges."""

from typing import NamedTuple

import numpy as np

from abm import keyed_random
from abm.agents.columns import Layout, bisect
from abm.agents.stubs import END, Stubs, follow_own_stubs
from abm.agents.traits import shuffle
from abm.compiled import compiled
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


def from_stubs(stubs: Stubs) -> Edges:
    """Every contact of a network that is otherwise never built."""
    tails, heads = np.empty((2, stubs.blocks["order"]["size"].sum() // 2 + 1), dtype=np.int32)
    count = _list(stubs, np.empty(stubs.runs["degree"].max(), END), tails, heads)
    return Edges(tails[:count], heads[:count], 1.0)


@compiled
def _list(stubs: Stubs, ends: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> int:
    count = 0
    for person in range(stubs.block_ends[-1]):
        for end in ends[: follow_own_stubs(stubs, person, ends)]:
            tails[count], heads[count] = person, end.target
            count += person < end.target  # it turns up again from its other end
    return count


def in_clusters(
    layout: Layout, groups: np.ndarray, sizes: np.ndarray, clustering: float, key: int, layer: int
) -> Edges:
    """Deal each catchment's people of these groups into clusters, at random."""
    cluster, found = np.arange(layout.ends[-1], dtype=np.int32), []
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
