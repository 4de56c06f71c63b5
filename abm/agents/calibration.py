"""From R to the rate of transmission along one contact, so that R means the same everywhere.

R is the dominant eigenvalue of a next-generation matrix. Its types are a person's group and the
kind of contact that infected them, which decides how many further contacts they have.
"""

from typing import NamedTuple

import numpy as np

from abm.agents.layers import layers_of
from abm.agents.traits import gamma_levels, size_bias
from abm.errors import InputError
from abm.scenario import Scenario
from abm.scenario.mixing import contacts_counted, counted_groups
from abm.scenario.study import graph_groups, relative_susceptibility

# Transmissions along a contact in a mean infectious period. As the chance of infecting a
# neighbour nears 1 this has no bound, and neither has the work, so it stops at a chance of 0.99.
_MOST = 99.0
_GRID = np.geomspace(1e-7, _MOST, 500)
_WEIGHT_CLASSES = 24


class _Kinds(NamedTuple):
    further: np.ndarray  # [kind, group, kind, group] contacts, besides the one that infected
    weight: np.ndarray  # [kind]
    lasts: np.ndarray  # [kind] the share of such contacts that lasts


class Calibration:
    def __init__(self, scenario: Scenario):
        contacts, disease = scenario.contacts, scenario.disease
        self._recovery = 1 / disease.infectious_days
        self._contacts = contacts_counted(scenario) * size_bias(contacts.activity_cv)
        self._lasting, self._table = contacts.is_network(), None
        self.ceiling = self._contacts * _MOST / (1 + _MOST) if self._lasting else np.inf
        uneven = (
            disease.infectiousness_cv or disease.susceptibility_cv or disease.infectious_shape != 1
        )
        if self._lasting and (
            uneven or contacts.graph or contacts.redrawn or len(list(layers_of(scenario))) > 1
        ):
            self._table = np.maximum.accumulate(_reproduction(scenario))
            self.ceiling = float(self._table[-1])

    def require(self, key: str, reproduction: float) -> None:
        if reproduction > self.ceiling:
            raise InputError(
                f"{key}: R reaches {reproduction:.3g}, but on this network a case has too few"
                f" contacts to infect more than {self.ceiling:.3g}. Lower it, add contacts, or set"
                ' contacts.kind = "mixed".'
            )

    def contact_rates(self, reproduction: np.ndarray) -> np.ndarray:
        """Transmissions a day along one contact of weight 1, for each value of R."""
        if self._table is not None:
            return self._recovery * np.interp(reproduction, np.r_[0, self._table], np.r_[0, _GRID])
        # A neighbour is infected only once, with chance rate / (rate + recovery) = R / contacts.
        return self._recovery * reproduction / (self._contacts - reproduction * self._lasting)


def _reproduction(scenario: Scenario) -> np.ndarray:
    """R at each point of the grid, by power iteration."""
    kinds = _of_graph(scenario) if scenario.contacts.graph else _generated(scenario)
    counted = counted_groups(scenario)
    further = (kinds.further * relative_susceptibility(scenario))[:, counted][..., counted]
    rate = np.outer(_GRID, kinds.weight)
    infects = kinds.lasts * _chance(scenario, rate) + (1 - kinds.lasts) * rate
    infects = np.repeat(infects, counted.sum(), axis=1)
    matrix, cases = further.reshape(infects.shape[1], -1), np.ones(infects.shape)
    for _ in range(200):
        cases /= cases.sum(axis=1, keepdims=True)
        offspring = (cases @ matrix) * infects
        growth = offspring.sum(axis=1, keepdims=True)
        cases += offspring / np.maximum(growth, 1e-300)  # adding damps any swing between types
    return growth[:, 0]


def _chance(scenario: Scenario, rate: np.ndarray) -> np.ndarray:
    """That a neighbour is infected, averaged over the period and both people's traits."""
    disease, grid = scenario.disease, np.geomspace(1e-12, 1e9, 1200)
    chance = -np.expm1(-disease.infectious_shape * np.log1p(grid / disease.infectious_shape))
    for cv in filter(None, (disease.infectiousness_cv, disease.susceptibility_cv)):
        chance = np.interp(np.outer(grid, gamma_levels(cv)), grid, chance).mean(axis=1)
    return np.interp(rate, grid, chance)


def _generated(scenario: Scenario) -> _Kinds:
    """Each layer is a kind."""
    layers = list(layers_of(scenario))
    further = np.zeros((len(layers), len(scenario.groups)) * 2)
    for kind, layer in enumerate(layers):
        further[:, :, kind] = layer.degree
        further[kind, :, kind] = layer.excess
    return _Kinds(further, *np.transpose([(layer.weight, layer.lasts) for layer in layers]))


def _of_graph(scenario: Scenario) -> _Kinds:
    """The kinds are classes of weight, and the contacts are counted on the user's graph."""
    from scipy import sparse

    assert scenario.contacts.graph
    network, group, groups = (
        scenario.contacts.graph.network,
        graph_groups(scenario),
        len(scenario.groups),
    )
    weights = network.weights / network.weights.mean() * np.not_equal(*network.ends)
    pairs = sparse.coo_array((weights, tuple(network.ends)), shape=(len(group),) * 2).tocsr()
    pairs = (pairs + pairs.T).tocoo()  # sums the edges that join the same two people
    person, other, weights = (a[pairs.data > 0] for a in (pairs.row, pairs.col, pairs.data))
    log = np.log(weights)
    _, kind = np.unique(
        ((log - log.min()) / (np.ptp(log) + 1e-9) * _WEIGHT_CLASSES).astype(int),
        return_inverse=True,
    )
    types = (kind.max() + 1) * groups
    arriving, leaving, ones = (
        kind * groups + group[person],
        kind * groups + group[other],
        np.ones(len(kind)),
    )
    into, out = (
        sparse.csr_array((ones, (person, t)), shape=(len(group), types))
        for t in (arriving, leaving)
    )
    back = sparse.coo_array((ones, (arriving, leaving)), shape=(types, types))
    further = ((into.T @ out) - back).toarray() / np.maximum(into.sum(axis=0), 1)[:, None]
    weight = np.bincount(kind, weights) / np.bincount(kind)
    return _Kinds(further.reshape((len(weight), groups) * 2), weight, np.ones(len(weight)))
