"""The kinds of lasting contact. Each makes its edges, and says what theory expects of them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from abm.agents.columns import Layout
from abm.agents.edges import Edges, from_stubs, in_clusters, nodes_of_people
from abm.agents.traits import size_bias
from abm.agents.wiring import Wiring
from abm.scenario import Scenario
from abm.scenario.contacts import LayerKeys
from abm.scenario.mixing import contact_matrix
from abm.scenario.study import per_group


class Layer(NamedTuple):
    """R is calibrated, and memory estimated, from what this holds."""

    name: str
    edges: Callable[[Layout, int], Edges]  # for a replicate's key
    degree: np.ndarray  # [group, group] mean contacts
    excess: np.ndarray  # the same, of someone who was infected along this layer, less that contact
    weight: float = 1
    lasts: float = 1  # the share of its contacts; the others are drawn afresh


def layers_of(scenario: Scenario) -> Iterator[Layer]:
    yield _network(scenario)
    for number, (name, keys) in enumerate(scenario.contacts.layers.items(), start=1):
        yield _clusters(scenario, name, keys, number)


def is_network_stored(scenario: Scenario) -> bool:
    """A contact is weighted by the susceptibility at its other end, which stubs cannot hold."""
    return bool(scenario.contacts.graph or scenario.disease.susceptibility_cv)


def is_network_listed(scenario: Scenario) -> bool:
    """Whether a replicate needs its edges: to store them, or to cluster refusal along them."""
    return is_network_stored(scenario) or bool(scenario.adherence.refusal_clustering.get("network"))


def _network(scenario: Scenario) -> Layer:
    """What `degree`, `matrix` or `graph` gives. The excess of a graph is counted on the graph."""
    contacts, degree = scenario.contacts, contact_matrix(scenario)
    edges = partial(_of_graph if contacts.graph else _of_matrix, scenario)
    excess = degree * size_bias(contacts.activity_cv)
    return Layer("network", edges, degree, excess, 1, contacts.fixed_share())


def _of_matrix(scenario: Scenario, layout: Layout, key: int) -> Edges:
    return from_stubs(Wiring(scenario, layout).stubs(key))


def _of_graph(scenario: Scenario, _: Layout, key: int) -> Edges:
    assert scenario.contacts.graph
    person = np.argsort(nodes_of_people(scenario, key)).astype(np.int32)
    network = scenario.contacts.graph.network
    tails, heads = person[network.ends]
    return Edges(tails, heads, network.weights / network.weights.mean())


def _clusters(scenario: Scenario, name: str, keys: LayerKeys, number: int) -> Layer:
    member = np.isin(list(scenario.groups), keys.groups or list(scenario.groups))
    people, shares = per_group(scenario, "size") * member, keys.size_shares()
    among = keys.clustering * np.outer(member, people / max(people.sum(), 1))
    size = np.arange(1, len(shares) + 1)

    def edges(layout: Layout, key: int) -> Edges:
        groups = np.flatnonzero(member)
        found = in_clusters(layout, groups, shares, keys.clustering, key, number)
        return found._replace(weight=keys.weight)

    degree = among * np.average(size - 1, weights=shares * size)
    excess = among * np.average(size - 2, weights=shares * size * (size - 1))
    return Layer(name, edges, degree, excess, keys.weight)
