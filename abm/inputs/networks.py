"""A user's own contact network, as plain arrays."""

import hashlib
import io
import json
import numbers
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from abm import limits
from abm.errors import InputError, warn
from abm.formatting import with_noun
from abm.inputs.files import open_zip, parsing, require_size
from abm.inputs.text import decode


@dataclass(frozen=True, eq=False)
class Network:
    labels: tuple[Hashable, ...]
    groups: tuple[str | None, ...]  # of each person
    ends: np.ndarray  # [2, pair] positions in `labels`
    weights: np.ndarray  # [pair]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self.digest() == other.digest()

    @cached_property
    def membership(self) -> tuple[list[str | None], np.ndarray]:
        """The groups that occur, and which of them each person is in."""
        index = {name: i for i, name in enumerate(dict.fromkeys(self.groups))}
        return list(index), np.fromiter(map(index.__getitem__, self.groups), np.int32)

    def people(self) -> bytes:
        """As JSON, in which a label that is no text, number or tuple becomes text."""
        return json.dumps([self.labels, self.groups], default=_plain).encode()

    def digest(self) -> bytes:
        return hashlib.sha256(self.people() + self.ends.tobytes() + self.weights.tobytes()).digest()


def network(
    name: str,
    labels: Sequence[Hashable],
    groups: Sequence[str | None],
    ends: np.ndarray,
    weights: np.ndarray,
) -> Network:
    """Each pair once, with the sum of its weights."""
    if loops := int((ends[0] == ends[1]).sum()):
        warn(f"{name}: is read without {with_noun(loops, 'contacts')} of a person with themselves.")
    if not (kept := (ends[0] != ends[1]) & (weights > 0)).any():
        raise InputError(
            f"{name}: has no contacts between two people. Add edges, with weights above 0."
        )
    keys = ends.min(axis=0).astype(np.int64) * len(labels) + ends.max(axis=0)
    pairs, pair = np.unique(keys[kept], return_inverse=True)
    ends = np.array(np.divmod(pairs, len(labels)), np.int32)
    return Network(tuple(labels), tuple(groups), ends, np.bincount(pair, weights[kept]))


def from_networkx(name: str, graph: Any, group: str, weight: str) -> Network:
    """A copy, so that later changes to the graph do not reach the scenario."""
    position = {label: i for i, label in enumerate(graph)}
    edges = list(graph.edges(data=weight, default=defaults(graph, "edge").get(weight, 1)))
    groups = graph.nodes(data=group, default=defaults(graph, "node").get(group))
    for a, b, value in edges:
        if not (isinstance(value, numbers.Real) and 0 <= value < 1e15):  # type: ignore[operator]
            raise InputError(
                f"{name}: edge {a!r} to {b!r} has {weight} {value!r}. Give a number from 0 up."
            )
    return network(
        name,
        list(position),
        [None if value is None else str(value) for _, value in groups],
        np.array([(position[a], position[b]) for a, b, _ in edges], np.int32).reshape(-1, 2).T,
        np.array([value for *_, value in edges], dtype=float),
    )


def defaults(graph: Any, kind: str) -> dict[str, Any]:
    """NetworkX keeps a file's default attributes apart from its nodes and edges."""
    return graph.graph.get(f"{kind}_default") or {}


def is_xml(data: bytes) -> bool:
    start = data[:2000].replace(b"\0", b"")
    return any(tag in start for tag in (b"<?xml", b"<graphml", b"<gexf"))


def read_xml(path: Path, data: bytes) -> Any:
    """GraphML or GEXF, as a NetworkX graph."""
    import networkx

    require_size(path, len(data), limits.XML_BYTES)
    if b"\0" in data[:100]:  # an editor that saves as UTF-16 leaves the declaration as it was
        data = re.sub(r"^<\?xml[^>]*>", "", decode(path, data)).encode()
    if b"<!ENTITY" in (plain := data.replace(b"\0", b"")):
        raise InputError(f"{path}: defines XML entities. Export it again without them.")
    with parsing(path, "GraphML or GEXF"):
        graph = (networkx.read_gexf if b"<gexf" in plain else networkx.read_graphml)(
            io.BytesIO(data)
        )
        for kind in "node", "edge":
            graph.graph[f"{kind}_default"] = _defaults_for_all(data) | defaults(graph, kind)
    if graph.is_directed():
        warn(f"{path}: is directed. Each edge is read as a contact both ways.")
    return graph


def _defaults_for_all(data: bytes) -> dict[str, Any]:
    """Those of GraphML's keys that are for nodes and edges alike, which NetworkX drops."""
    found = {}
    for _, key in ElementTree.iterparse(io.BytesIO(data)):
        tag, text = key.tag.rpartition("}")[2], key.findtext("{*}default")
        if tag == "node":
            break
        if tag == "key" and key.get("for", "all") == "all" and text:
            is_real = key.get("attr.type") in ("float", "double")
            is_whole = key.get("attr.type") in ("int", "long")
            found[key.get("attr.name", "")] = (float if is_real else int if is_whole else str)(text)
    return found


def write_network(network: Network, path: Path) -> None:
    people = np.frombuffer(network.people(), np.uint8)
    np.savez_compressed(path, people=people, ends=network.ends, weights=network.weights)


def read_saved(path: Path, data: bytes) -> Network:
    with (
        parsing(path, "a saved network"),
        np.load(open_zip(path, data, limits.FILE_BYTES)) as saved,
    ):
        labels, groups = json.loads(saved["people"].tobytes())
        ends, weights = saved["ends"].astype(np.int32), saved["weights"].astype(float)
        fits = ends.shape == (2, weights.size) and 0 <= ends.min() <= ends.max() < len(labels)
        if not (
            fits and weights.ndim == 1 and np.isfinite(weights).all() and len(labels) == len(groups)
        ):
            raise ValueError("its parts do not fit together")
        names = [None if name is None else str(name) for name in groups]
        return network(str(path), _hashable(labels), names, ends, weights)


def _plain(label: Any) -> Any:
    return label.item() if isinstance(label, np.number) else str(label)


def _hashable(label: Any) -> Any:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label
