"""A user's own network: from a file, or from NetworkX."""

from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from abm import limits
from abm.fields import Text
from abm.formatting import with_noun
from abm.inputs.edge_lists import EDGES, PEOPLE, from_edge_list, groups_of_people
from abm.inputs.files import ZIP, read_bytes
from abm.inputs.networks import Network, defaults, from_networkx, is_xml, read_saved, read_xml
from abm.inputs.opening import read_cells
from abm.inputs.readers.keys import ColumnKey, TableFile, Taken


def _bare_path(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


class PeopleFile(TableFile):
    person: ColumnKey = None
    group: ColumnKey = None

    @cached_property
    def taken(self) -> Taken[dict[str, str]]:
        table = self.open(PEOPLE)
        return Taken(groups_of_people(table, self.columns(PEOPLE)), table.reading())


class OwnGraph(TableFile):
    file: Text | None = None  # type: ignore[assignment]
    networkx: Any = Field(None, repr=False)
    people: Annotated[PeopleFile | None, BeforeValidator(_bare_path)] = None
    source: ColumnKey = None
    target: ColumnKey = None
    weight: ColumnKey = None
    group: Text = "group"

    @property
    def network(self) -> Network:
        return self.taken.content

    @cached_property
    def taken(self) -> Taken[Network]:
        if (self.file is None) != hasattr(self.networkx, "is_directed"):
            raise ValueError("needs a `file` or, from Python, a NetworkX graph. Give one.")
        if self.file is None:
            if self.networkx.is_directed():
                raise ValueError(
                    "is directed, but a contact goes both ways. Pass graph.to_undirected()."
                )
            return Taken(self._from_graph("the graph", self.networkx), "")
        path = Path(self.file)
        data = read_bytes(path, limits.FILE_BYTES, self.member)
        if data.startswith(ZIP) and b"people.npy" in data[:100]:
            return Taken(self._with_groups(read_saved(path, data)), f"{path.name}: a saved network")
        if is_xml(data) and not data.startswith(ZIP):
            return Taken(self._from_graph(self.file, read_xml(path, data)), f"{path.name}: a graph")
        table = self.open(EDGES, read_cells(path, self.form(), data))
        groups = self.people.taken.content if self.people else None
        found = from_edge_list(table, self.columns(EDGES), groups)
        sizes = f"{len(found.labels):,} people", with_noun(len(found.weights), "pairs")
        return Taken(found, table.reading(*sizes))

    def _from_graph(self, name: str, graph: Any) -> Network:
        attributes = chain([defaults(graph, "edge")], (own for *_, own in graph.edges(data=True)))
        if self.weight and not any(self.weight in own for own in attributes):
            raise ValueError(
                f"{name}: no edge has {self.weight!r}. Correct `weight`, or remove it."
            )
        return self._with_groups(from_networkx(name, graph, self.group, self.weight or "weight"))

    def _with_groups(self, network: Network) -> Network:
        if self.people is None:
            return network
        return replace(
            network, groups=tuple(map(self.people.taken.content.get, map(str, network.labels)))
        )


def _bare_graph(value: Any) -> Any:
    return {"networkx": value} if hasattr(value, "is_directed") else _bare_path(value)


Graph = Annotated[OwnGraph | None, BeforeValidator(_bare_graph)]
