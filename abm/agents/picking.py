"""The lists of people whom claims call by name: rings, the best connected, and the prioritised.

They are made here, between days, so that the day's loop has only to go through them.
"""

from functools import cached_property

import numpy as np

from abm.agents.columns import DOSED, QUEUED, Columns, groups_of
from abm.agents.contacts import Graph, neighbours_of, room_for_neighbours
from abm.agents.queues import Picks
from abm.agents.replicate import Replicate
from abm.agents.rings import Tracing
from abm.agents.traits import shuffle
from abm.compiled import compiled
from abm.scenario.vaccine import DOSES
from abm.vaccination.claims import Claims, applies
from abm.vaccination.offers import Turn
from abm.vaccination.protection import NEVER

_NOBODY = np.empty(0, np.int32)
_TIES = 1000  # a counter of the shuffle that no layer has


class Picking:
    def __init__(self, replicate: Replicate, people: Columns):
        self._replicate, self._people = replicate, people
        self._layout, self._prioritised = replicate.mixing.layout, _NOBODY
        self.follow([])

    def follow(self, turns: list[Turn]) -> None:
        """Take up a policy. Its rings start empty."""
        self._turns, self._traced = turns, dict[int, list[np.ndarray]]()
        self.rings: list[tuple[Tracing, list[int]]] = []  # each with the turns of its claim
        for place, turn in enumerate(turns):
            if turn.claim.ring:
                if not place or turns[place - 1].claim is not turn.claim:
                    self.rings.append((Tracing(turn.claim.ring, self._replicate), []))
                self.rings[-1][1].append(place)
                self._traced[place] = [_NOBODY]

    def prioritise(self, who: np.ndarray) -> None:
        """Ahead of any who were prioritised before."""
        listed = np.concatenate([who.astype(np.int32), self._prioritised])
        listed = listed[np.sort(np.unique(listed, return_index=True)[1])]
        self._prioritised = listed[self._people.flags[listed] & (DOSED | QUEUED) != DOSED]

    def lists(self) -> Picks:
        """Every turn's, from its start. A ring has room for all whom it could come to hold."""
        blocks = np.diff(self._layout.starts)  # [group, centre]
        lists, rooms = {}, np.zeros((len(self._turns), blocks.shape[1]), np.int64)
        for place, turn in enumerate(self._turns):
            if turn.claim.ring or turn.claim.order or len(self._prioritised):
                lists[place] = who = self._list(place)
                listed = np.bincount(self._centres(who), minlength=blocks.shape[1])
                rooms[place] = turn.groups(len(blocks)) @ blocks if turn.claim.ring else listed
        self._starts = rooms.cumsum().reshape(rooms.shape) - rooms
        picks = Picks(np.empty(rooms.sum(), np.int32), np.dstack([self._starts, self._starts]))
        for place, who in lists.items():
            self._append(picks, place, who)
        return picks

    def trace(
        self, picks: Picks, claims: Claims, log: np.ndarray, daily: np.ndarray, day: int
    ) -> None:
        """Add today's contacts to the rings."""
        for tracing, turns in self.rings:
            found = tracing.trace(log, day, _applies(claims, turns[0], daily, day))
            for turn in turns if len(found) else ():
                self._traced[turn].append(who := self._of_turn(turn, found))
                if self._turns[turn].claim.order or np.isin(who, self._prioritised).any():
                    picks.spans[turn], who = self._starts[turn, :, None], self._list(turn)
                self._append(picks, turn, who)

    def _list(self, turn: int) -> np.ndarray:
        """Those whom it calls by name, in order."""
        claim, first = self._turns[turn].claim, self._of_turn(turn, self._prioritised)
        if claim.ring:
            who = np.concatenate(self._traced[turn])
            who = who[self._people.dose_day[DOSES.index(claim.dose), who] == NEVER]
            self._traced[turn] = [who]
            first = first[np.isin(first, who)] if len(first) else first
        elif claim.order:
            who = np.arange(self._layout.ends[-1], dtype=np.int32)
            shuffle(who, self._replicate.key, _TIES)
            who = self._of_turn(turn, who)
        else:
            return first
        if claim.order:
            who = who[np.argsort(~self._contacts[who], kind="stable")]
        return np.append(first, who[~np.isin(who, first)]) if len(first) else who

    def _of_turn(self, turn: int, who: np.ndarray) -> np.ndarray:
        return who[self._turns[turn].groups(len(self._layout.starts))[groups_of(self._layout, who)]]

    def _centres(self, who: np.ndarray) -> np.ndarray:
        starts = self._layout.starts[:, :-1]
        return (np.searchsorted(starts.ravel(), who, "right") - 1) % starts.shape[1]

    def _append(self, picks: Picks, turn: int, who: np.ndarray) -> None:
        _append(picks.people, picks.spans[turn], who, self._centres(who))

    @cached_property
    def _contacts(self) -> np.ndarray:
        """[person] how many others they have a lasting contact with, in as few bits as will do."""
        graph = self._replicate.graph
        counts = _count_contacts(graph, self._layout.ends[-1], room_for_neighbours(graph))
        return counts.astype(np.min_scalar_type(counts.max()))


@compiled
def _append(lists: np.ndarray, spans: np.ndarray, who: np.ndarray, centres: np.ndarray) -> None:
    for i, centre in enumerate(centres):
        lists[spans[centre, 1]] = who[i]
        spans[centre, 1] += 1


@compiled
def _applies(claims: Claims, turn: int, daily: np.ndarray, day: int) -> bool:
    return applies(claims, turn, daily, day)


@compiled
def _count_contacts(graph: Graph, agents: int, room: np.ndarray) -> np.ndarray:
    counts, last_met = np.zeros(agents, np.int32), np.full(agents, -1, np.int32)
    for person in range(agents):
        last_met[person] = person
        for end in room[: neighbours_of(graph, person, room)]:
            counts[person] += last_met[end.target] != person
            last_met[end.target] = person
    return counts
