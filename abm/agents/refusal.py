"""Willingness as a lasting trait, which people who meet may share."""

from collections.abc import Iterable, Mapping

import numpy as np

from abm import keyed_random
from abm.agents.columns import Layout, groups_of
from abm.agents.edges import Edges
from abm.compiled import AHEAD, compiled, inner, prefetch

_ROUNDS = 4  # of averaging opinions over the network


@inner
def reluctance(clustered: np.ndarray, key: int, person: int) -> float:
    """A person is willing while their group's willing share is above this.

    Unless it is clustered it steps by the golden ratio, so that every run of people holds almost
    exactly that share.
    """
    if len(clustered):
        return clustered[person]
    value = keyed_random.uniform(key, 0, keyed_random.WILLINGNESS, 0) + person * keyed_random.GOLDEN
    return value - np.floor(value)


def clustered_reluctance(
    shares: Mapping[str, float], layers: Mapping[str, Edges], layout: Layout, key: int
) -> np.ndarray:
    """The same values, dealt out again so that people who meet are alike. Empty if they are not.

    They move only among people of one group, and of one degree, so coverage stays the same and
    refusers have no more contacts than others.
    """
    if not any(shares.values()):
        return np.empty(0)
    agents = int(layout.ends[-1])
    degrees = _degrees(layers.values(), agents) if shares.get("network") else np.zeros(1)
    opinion = max(1 - sum(shares.values()), 1e-12) ** 0.5 * _opinions(key, 0, agents).astype(float)
    for number, (name, share) in enumerate(shares.items(), start=1):
        shared = _opinions(key, number, agents)
        if name == "network":
            scale = (degrees.astype(np.float32) + 4) ** -0.5
            for _ in range(_ROUNDS):
                heard = 2 * shared
                for edges in layers.values():
                    _talk(edges.tails, edges.heads, shared, heard)
                shared = heard * scale
        else:
            shared = shared[layers[name].cluster]
        opinion += (share**0.5 / (shared.std() * 12**0.5 or 1)) * shared
    stratum = 16.0 * groups_of(layout, np.arange(agents)) + degrees.clip(max=15)
    own, dealt = _own(key, agents), np.empty(agents)
    dealt[np.argsort(1000 * stratum + opinion)] = own[np.argsort(stratum + own)]
    return dealt


def _degrees(layers: Iterable[Edges], agents: int) -> np.ndarray:
    ends = (own[e.tails != e.heads] for e in layers for own in (e.tails, e.heads))
    return sum((np.bincount(own, minlength=agents) for own in ends), np.zeros(agents, np.int64))


def _opinions(key: int, number: int, agents: int) -> np.ndarray:
    return (keyed_random.uniforms(key, keyed_random.OPINION, number, agents) - 0.5).astype(
        np.float32
    )


@compiled
def _own(key: int, agents: int) -> np.ndarray:
    own = np.empty(agents)
    for person in range(agents):
        own[person] = reluctance(own[:0], key, person)
    return own


@compiled
def _talk(tails: np.ndarray, heads: np.ndarray, opinions: np.ndarray, heard: np.ndarray) -> None:
    for edge in range(len(tails)):
        for column in opinions, heard:
            prefetch(column, heads[min(edge + AHEAD, len(heads) - 1)])
        heard[tails[edge]] += opinions[heads[edge]]
        heard[heads[edge]] += opinions[tails[edge]]
