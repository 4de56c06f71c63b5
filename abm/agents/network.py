"""Building the contact graph of one replicate."""

import math

import numpy as np

from abm import luck
from abm.agents.contacts import Graph, Mixing, stranger
from abm.compiled import compiled, inner
from abm.scenario import Scenario


def build_graph(scenario: Scenario, mixing: Mixing, key: int) -> Graph:
    """Poisson degrees that honour the contact matrix. A pair drawn twice meets twice as often."""
    if not scenario.contacts.is_network():
        return Graph(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int32))
    agents = len(mixing.layout.group)
    proposed = np.empty(agents, dtype=np.int32)
    _count_proposals(mixing, key, proposed)
    tails = np.repeat(np.arange(agents, dtype=np.int32), proposed)
    del proposed
    heads = np.empty_like(tails)
    _draw_heads(mixing, key, tails, heads)
    offsets = np.zeros(agents + 1, dtype=np.int64)
    neighbours = np.empty(2 * len(tails), dtype=np.int32)
    _link(tails, heads, offsets, neighbours)
    return Graph(offsets, neighbours[: offsets[-1]])


@inner
def _poisson(mean: float, chance_of_none: float, u: float) -> int:
    count, term = 0, chance_of_none
    while u > term > 0:
        u -= term
        count += 1
        term *= mean / count
    return count


@compiled
def _count_proposals(mixing: Mixing, key: int, proposed: np.ndarray) -> None:
    """Everyone proposes half of their contacts; reciprocity brings them the other half."""
    for group, starts in enumerate(mixing.layout.starts):
        mean = mixing.degree[group] / 2
        chance_of_none = math.exp(-mean)
        for person in range(starts[0], starts[-1]):
            u = luck.uniform(key, person, luck.DEGREE, 0)
            proposed[person] = _poisson(mean, chance_of_none, u)


@compiled
def _draw_heads(mixing: Mixing, key: int, tails: np.ndarray, heads: np.ndarray) -> None:
    number = 0
    for edge, person in enumerate(tails):
        number = (number + 1) * (edge > 0 and tails[edge - 1] == person)
        u = luck.uniform(key, person, luck.EDGE, number)
        heads[edge] = stranger(mixing, mixing.layout.group[person], u)


@compiled
def _link(
    tails: np.ndarray, heads: np.ndarray, offsets: np.ndarray, neighbours: np.ndarray
) -> None:
    """Sort both ends of every edge into rows, leaving out loops."""
    for edge in range(len(tails)):
        if tails[edge] != heads[edge]:
            offsets[tails[edge]] += 1
            offsets[heads[edge]] += 1
    for person in range(1, len(offsets)):
        offsets[person] += offsets[person - 1]
    # Rows fill from their ends, which leaves each offset at the start of its row.
    for edge in range(len(tails)):
        tail, head = tails[edge], heads[edge]
        if tail != head:
            offsets[tail] -= 1
            neighbours[offsets[tail]] = head
            offsets[head] -= 1
            neighbours[offsets[head]] = tail
