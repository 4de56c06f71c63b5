"""The contacts of one run as they were built, measured and exported."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm import keyed_random
from abm.agents.cases import infectious_period, infectiousness_of
from abm.agents.columns import bisect, group_of, groups_of
from abm.agents.contacts import EXPOSURE, find_partners
from abm.agents.people import People
from abm.agents.policy_run import PolicyRun
from abm.agents.replicate import Replicate
from abm.compiled import compiled
from abm.scenario.mixing import count_contacts, counted_groups
from abm.scenario.study import relative_susceptibility

if TYPE_CHECKING:
    import networkx

_GENERATIONS = 4
_PROBES = 200_000  # index cases at R = 1


class ContactSurvey:
    """Degrees, the matrix and the export cover lasting contacts, not those drawn afresh."""

    def __init__(self, run: PolicyRun):
        self._run, self._parameters = run, run.parameters

    def edges(self) -> pd.DataFrame:
        """A row for each pair of people in each layer, with its weight."""
        return self._edges.copy()

    def degrees(self) -> pd.Series:
        """How many others each person has a lasting contact with."""
        return pd.Series(
            np.bincount(self._pairs.ravel(), minlength=self._parameters.agents), name="degree"
        ).rename_axis("person")

    def mixing_matrix(self) -> pd.DataFrame:
        """The mean number of them that a person in the row has in the column."""
        names, ends = (
            list(self._parameters.scenario.groups),
            groups_of(self._parameters.layout, self._pairs),
        )
        matrix = count_contacts(ends, None, self._parameters.blocks.sum(axis=1))
        return pd.DataFrame(matrix, pd.Index(names, name="group"), names)

    def reproduction(self) -> tuple[float, float]:
        """The R that these contacts realise on day 0 with all susceptible, and its error.

        It is the fourth generation over the third, in many outbreaks that start from one case.
        """
        replicate, scenario = self._run.replicate, self._parameters.scenario
        counted = counted_groups(scenario)
        stated = self._run.reproduction[0]
        probes = max(int(_PROBES / max(stated, 1) ** _GENERATIONS), 100)
        starts = np.cumsum(self._parameters.blocks.sum(axis=1) * counted)
        sizes = np.zeros((probes, _GENERATIONS + 1))
        _probe(replicate, counted * relative_susceptibility(scenario), starts, sizes)
        parents, children = sizes[:, -2], sizes[:, -1]
        ratio = children.sum() / max(parents.sum(), 1)
        return float(ratio), float(
            np.linalg.norm(children - ratio * parents) / max(parents.sum(), 1)
        )

    def to_networkx(self) -> "networkx.Graph":
        """People as nodes, with their state now. Edges have a `weight` and their `layers`."""
        import networkx

        people, graph = People(self._run).to_frame(), networkx.Graph()
        names = people["label" if "label" in people else "person"].tolist()
        columns = ["person", "group", "centre", "state", "protection_level"]
        graph.add_nodes_from(zip(names, people[columns].to_dict("records"), strict=True))
        for source, target, layer, weight in self._edges.itertuples(index=False):
            known = graph.get_edge_data(names[source], names[target])
            if known:
                weight, layer = weight + known["weight"], f"{known['layers']}, {layer}"
            graph.add_edge(names[source], names[target], weight=weight, layers=layer)
        return graph

    @cached_property
    def _edges(self) -> pd.DataFrame:
        """Made again from the key, since a run keeps no list of them."""
        layers = self._parameters.edges(self._run.replicate.key)
        parts = [pd.DataFrame({"source": 0, "target": 0, "layer": 0, "weight": 0.0}, index=[])]
        for number, (tails, heads, weight, _) in enumerate(layers.values()):
            ends = {"source": np.minimum(tails, heads), "target": np.maximum(tails, heads)}
            parts.append(pd.DataFrame({**ends, "layer": number, "weight": weight})[tails != heads])
        edges = (
            pd.concat(parts[len(parts) > 1 :])
            .groupby(["source", "target", "layer"], as_index=False)
            .sum()
        )
        return edges.assign(layer=pd.Categorical.from_codes(edges["layer"], list(layers)))

    @cached_property
    def _pairs(self) -> np.ndarray:
        ends = self._edges[["source", "target"]].to_numpy().T
        return ends[:, np.diff(ends, prepend=-1).any(axis=0)]  # they are in order


@compiled
def _probe(replicate: Replicate, taken: np.ndarray, running: np.ndarray, sizes: np.ndarray) -> None:
    """Fill in the size of each generation of each outbreak, each with a key of its own.

    `taken` [group] is the chance that a contact can be infected, and is counted.
    """
    layout, rate = replicate.mixing.layout, replicate.contact_rate[0, 0]
    infected_in = np.full(layout.ends[-1], -1, dtype=np.int32)
    met = np.empty(1, EXPOSURE)
    for probe in range(len(sizes)):
        key = replicate.key ^ (probe + 1)
        rank = int(keyed_random.uniform(key, 0, keyed_random.PROBE, 0) * running[-1])
        group = bisect(running, rank)
        cases = [layout.starts[group, -1] - (running[group] - rank)]
        infected_in[cases[0]] = probe
        for generation in range(1, sizes.shape[1]):
            parents, cases = cases, cases[:0]
            for person in parents:
                hazard = (
                    rate
                    * infectiousness_of(replicate, key, person)
                    * infectious_period(replicate, key, person)
                )
                for number in range(1 << 25):
                    hazard -= keyed_random.exponential(
                        key, person, keyed_random.CONTACT_TIME, number
                    )
                    if hazard <= 0:
                        break
                    met[0].key, met[0].source, met[0].number = key, person, number
                    find_partners(replicate.mixing, replicate.graph, met)
                    target = met[0].target
                    chance = keyed_random.of_pair(key, person, target, keyed_random.INFECTION)
                    if infected_in[target] != probe and chance < taken[group_of(layout, target)]:
                        infected_in[target] = probe
                        cases.append(target)
            sizes[probe, generation] = len(cases)
