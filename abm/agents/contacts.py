"""Whom a person meets: neighbours in a fixed graph, strangers drawn afresh, or some of each."""

from typing import NamedTuple

import numpy as np

from abm import keyed_random
from abm.agents.columns import Layout, bisect, centre_of, group_of
from abm.agents.stubs import END, NO_BLOCK, Stubs, follow_own_stubs, follow_stubs, stubs_of
from abm.agents.traits import WeightedSampler, sample
from abm.compiled import inlined, inner

EXPOSURE = np.dtype(
    [("time", np.float64), ("onward", np.float64)]
    + [(name, np.int64) for name in ("key", "source", "number", "variant")]
    + END
)


class Mixing(NamedTuple):
    """How strangers are drawn."""

    layout: Layout
    degree: np.ndarray  # [group] mean number of such contacts
    partner_group: np.ndarray  # [group, group] running share of contacts, along each row
    within_catchment: float
    activity: np.ndarray  # [person] multiplies `degree`; empty if all are alike
    partners: WeightedSampler


class Graph(NamedTuple):
    """Lasting contacts: those of the stubs, and stored ones in compressed sparse rows."""

    stubs: Stubs
    offsets: np.ndarray
    neighbours: np.ndarray
    running: np.ndarray  # weight along each row, times susceptibility; empty if all are 1


@inner
def stranger(mixing: Mixing, person: int, u: float) -> int:
    """The partner that the contact matrix gives this person, for a uniform draw.

    Where a draw falls within the share of one choice is itself uniform, and makes the next choice.
    """
    shares = mixing.partner_group[group_of(mixing.layout, person)]
    group = bisect(shares, u)
    below = shares[group - 1] if group else 0.0
    u = (u - below) / (shares[group] - below)
    starts, local = mixing.layout.starts[group], mixing.within_catchment
    first, end = starts[0], starts[-1]
    if u < local:
        centre, u = centre_of(mixing.layout, person), u / local
        if starts[centre] < starts[centre + 1]:
            first, end = starts[centre], starts[centre + 1]
    elif local > 0:
        u = (u - local) / (1 - local)
    return sample(mixing.partners, first, end, u)


@inlined
def drawn_contacts(mixing: Mixing, person: int) -> float:
    degree = mixing.degree[group_of(mixing.layout, person)]
    return degree * mixing.activity[person] if len(mixing.activity) and degree else degree


@inner
def _row(graph: Graph, person: int) -> tuple[int, int, float]:
    """Where their stored contacts are, and what those weigh."""
    if len(graph.offsets) == 0:
        return 0, 0, 0.0
    first, end = graph.offsets[person], graph.offsets[person + 1]
    is_weighted = len(graph.running) and end > first
    return first, end, graph.running[end - 1] if is_weighted else float(end - first)


@inlined
def lasting_contacts(graph: Graph, person: int) -> float:
    return stubs_of(graph.stubs, person)[2] + _row(graph, person)[2]


@inner
def find_partners(mixing: Mixing, graph: Graph, meetings: np.ndarray) -> None:
    """Give each EXPOSURE its `target`: whom its source meets in their contact of that number."""
    for met in meetings:
        met.block, met.stub, met.target = stubs_of(graph.stubs, met.source)
    for met in meetings:
        stubs, (first, end, stored) = met.target, _row(graph, met.source)
        lasting, drawn = stubs + stored, drawn_contacts(mixing, met.source)
        u = keyed_random.uniform(met.key, met.source, keyed_random.PARTNER, met.number)
        place = u * (lasting + drawn) - stubs
        if place < 0:
            met.stub += min(int(-place), stubs - 1)
            continue
        met.block = NO_BLOCK
        if place >= stored and drawn > 0:
            met.target = stranger(mixing, met.source, (place - stored) / drawn)
        elif len(graph.running):
            met.target = graph.neighbours[first + bisect(graph.running[first:end], place)]
        else:
            met.target = graph.neighbours[min(first + int(place), end - 1)]
    if len(graph.stubs.blocks):
        follow_stubs(graph.stubs, meetings)


def room_for_neighbours(graph: Graph) -> np.ndarray:
    most = graph.stubs.runs["degree"].max(initial=0) + np.diff(graph.offsets).max(initial=0)
    return np.empty(most, END)


@inner
def neighbours_of(graph: Graph, person: int, room: np.ndarray) -> int:
    """How many they are, as the `target` of ENDs. Anyone can turn up twice, and the person too."""
    stubs, (first, end, _) = follow_own_stubs(graph.stubs, person, room), _row(graph, person)
    for place in range(first, end):
        room[stubs + place - first].target = graph.neighbours[place]
    return stubs + end - first
