"""From lists of edges to the graph that the kernel walks."""

from collections.abc import Collection

import numpy as np

from abm.agents.contacts import Graph
from abm.agents.edges import Edges
from abm.agents.stubs import Stubs
from abm.compiled import AHEAD, compiled, prefetch


def link(stubs: Stubs, layers: Collection[Edges], agents: int, susceptibility: np.ndarray) -> Graph:
    """Sort both ends of every edge into rows. `susceptibility` is empty if all are alike."""
    if not layers:
        return Graph(stubs, np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0, np.float32))
    offsets = np.zeros(agents + 1, dtype=np.int64)
    for edges in layers:
        _count(edges.tails, edges.heads, offsets)
    np.cumsum(offsets, out=offsets)
    weighted = len(susceptibility) > 0 or any(np.any(edges.weight != 1) for edges in layers)
    graph = Graph(
        stubs,
        offsets,
        np.empty(offsets[-1], np.int32),
        np.empty(offsets[-1] * weighted, np.float32),
    )
    for edges in layers:
        _fill(edges.tails, edges.heads, np.atleast_1d(edges.weight).astype(float), graph)
    if weighted:
        _accumulate(graph, susceptibility)
    return graph


@compiled
def _count(tails: np.ndarray, heads: np.ndarray, degrees: np.ndarray) -> None:
    for edge in range(len(tails)):
        prefetch(degrees, heads[min(edge + AHEAD, len(heads) - 1)])
        if tails[edge] != heads[edge]:
            degrees[tails[edge]] += 1
            degrees[heads[edge]] += 1


@compiled
def _fill(tails: np.ndarray, heads: np.ndarray, weights: np.ndarray, graph: Graph) -> None:
    """Rows fill from their ends, which leaves each offset at the start of its row."""
    offsets, neighbours, running = graph.offsets, graph.neighbours, graph.running
    for edge in range(len(tails)):
        prefetch(offsets, heads[min(edge + 2 * AHEAD, len(heads) - 1)])
        prefetch(neighbours, offsets[heads[min(edge + AHEAD, len(heads) - 1)]] - 1)
        tail, head = tails[edge], heads[edge]
        if tail != head:
            offsets[tail] -= 1
            offsets[head] -= 1
            neighbours[offsets[tail]], neighbours[offsets[head]] = head, tail
            if len(running):
                running[offsets[tail]] = running[offsets[head]] = weights[
                    min(edge, len(weights) - 1)
                ]


@compiled
def _accumulate(graph: Graph, susceptibility: np.ndarray) -> None:
    offsets, neighbours, running = graph.offsets, graph.neighbours, graph.running
    if len(susceptibility):
        for place in range(len(running)):
            running[place] *= susceptibility[neighbours[place]]
    for person in range(len(offsets) - 1):
        for place in range(offsets[person] + 1, offsets[person + 1]):
            running[place] += running[place - 1]
