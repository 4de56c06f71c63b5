"""A user's own contact network, as plain arrays."""

import numbers
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.errors import InputError
from abm.inputs.tables import Table


@dataclass(frozen=True, eq=False)
class Network:
    labels: tuple[Hashable, ...]
    groups: tuple[str | None, ...]  # of each person
    ends: np.ndarray  # [2, edge] positions in `labels`
    weights: np.ndarray  # [edge]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and all(
            a == b if isinstance(a, tuple) else np.array_equal(a, b)
            for a, b in zip(vars(self).values(), vars(other).values(), strict=True)
        )


def from_networkx(graph: Any, group: str, weight: str) -> Network:
    """A copy, so that later changes to the graph do not reach the scenario."""
    if graph.is_directed():
        raise InputError("is directed, but a contact goes both ways. Pass graph.to_undirected().")
    position = {label: i for i, label in enumerate(graph)}
    edges = list(graph.edges(data=weight, default=1))
    for a, b, value in edges:
        if not (isinstance(value, numbers.Real) and 0 <= float(value) < 1e15):
            raise InputError(
                f"edge {a!r} to {b!r} has {weight} {value!r}. Give a number from 0 up."
            )
    return Network(
        tuple(position),
        tuple(None if name is None else str(name) for _, name in graph.nodes(data=group)),
        np.array([(position[a], position[b]) for a, b, _ in edges], np.int32).reshape(-1, 2).T,
        np.array([value for *_, value in edges], dtype=float),
    )


def from_tables(edges: Table, people: Table) -> Network:
    labels = tuple(cell for _, cell in people.column("person"))
    position = {label: i for i, label in enumerate(labels)}
    ends = [[position[cell] for _, cell in edges.column(name)] for name in ("source", "target")]
    return Network(
        labels,
        tuple(cell for _, cell in people.column("group")),
        np.array(ends, np.int32),
        np.array([float(cell) for _, cell in edges.column("weight")]),
    )
