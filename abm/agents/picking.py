"""The lists of people whom claims call by name: rings, the best connected, and the prioritised.

They are made here, between days, so that the day's loop has only to go through them.
"""

from functools import cached_property

import numpy as np

from abm.agents.columns import DOSED, QUEUED, Columns
from abm.agents.contacts import Graph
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
        self._turns, self._traced = turns, dict[int, np.ndarray]()
        self.rings: list[tuple[Tracing, list[int]]] = []  # each with the turns of its claim
        for place, turn in enumerate(turns):
            if turn.claim.ring:
                if not place or turns[place - 1].claim is not turn.claim:
                    self.rings.append((Tracing(turn.claim.ring, self._replicate), []))
                self.rings[-1][1].append(place)
                self._traced[place] = _NOBODY

    def prioritise(self, who: np.ndarray) -> None:
        """Ahead of any who were prioritised before."""
        listed = np.concatenate([who.astype(np.int32), self._prioritised])
        listed = listed[np.sort(np.unique(listed, return_index=True)[1])]
        self._prioritised = listed[self._people.flags[listed] & (DOSED | QUEUED) != DOSED]

    def lists(self) -> Picks:
        """Every turn's, from its start. A ring has room for all whom it could come to hold."""
        starts = self._layout.starts
        spans = np.zeros((len(self._turns), starts.shape[1] - 1, 2), np.int64)
        turns = [
            place
            for place, turn in enumerate(self._turns)
            if turn.claim.ring or turn.claim.order or len(self._prioritised)
        ]
        lists, sizes = list(map(self._list, turns)), starts[:, -1] - starts[:, 0]
        rooms = [
            sizes @ self._turns[turn].groups(len(sizes)) if turn in self._traced else len(who)
            for turn, who in zip(turns, lists, strict=True)
        ]
        self._starts = dict(zip(turns, np.cumsum([0, *rooms]), strict=False))
        picks = Picks(np.empty(sum(rooms), np.int32), spans)
        for turn, who in zip(turns, lists, strict=True):
            self._write(picks, turn, who)
        return picks

    def trace(
        self, picks: Picks, claims: Claims, log: np.ndarray, daily: np.ndarray, day: int
    ) -> None:
        """Add today's contacts to the rings, and drop those who need them no more."""
        for tracing, turns in self.rings:
            found = tracing.trace(log, day, _applies(claims, turns[0], daily, day))
            dose = DOSES.index(self._turns[turns[0]].claim.dose)
            for turn in turns:
                who = np.append(self._traced[turn], self._of_turn(turn, found))
                self._traced[turn] = who[self._people.dose_day[dose, who] == NEVER]
                self._write(picks, turn, self._list(turn))

    def _list(self, turn: int) -> np.ndarray:
        """Those whom it calls by name, in order."""
        claim, first = self._turns[turn].claim, self._of_turn(turn, self._prioritised)
        if claim.ring:
            who = self._traced[turn]
            who = who[self._people.flags[who] & QUEUED > 0]
            first = first[np.isin(first, who)] if len(first) else first
        elif claim.order:
            who = np.arange(len(self._layout.group), dtype=np.int32)
            shuffle(who, self._replicate.key, _TIES)
            who = self._of_turn(turn, who)
        else:
            return first
        if claim.order:
            who = who[np.argsort(~self._contacts[who], kind="stable")]
        return np.append(first, who[~np.isin(who, first)]) if len(first) else who

    def _of_turn(self, turn: int, who: np.ndarray) -> np.ndarray:
        return who[self._turns[turn].groups(len(self._layout.starts))[self._layout.group[who]]]

    def _write(self, picks: Picks, turn: int, who: np.ndarray) -> None:
        centres = picks.spans.shape[1]
        blocks = np.searchsorted(self._layout.starts[:, :-1].ravel(), who, "right") - 1
        centre, start = (blocks % centres).astype(np.uint16), self._starts[turn]
        picks.people[start : start + len(who)] = who[np.argsort(centre, kind="stable")]
        ends = start + np.cumsum(np.bincount(centre, minlength=centres))
        picks.spans[turn, 0, 0], picks.spans[turn, 1:, 0] = start, ends[:-1]
        picks.spans[turn, :, 1] = ends

    @cached_property
    def _contacts(self) -> np.ndarray:
        """[person] how many others they have a lasting contact with, in as few bits as will do."""
        counts = _count_contacts(self._replicate.graph)
        return counts.astype(np.min_scalar_type(counts.max()))


@compiled
def _applies(claims: Claims, turn: int, daily: np.ndarray, day: int) -> bool:
    return applies(claims, turn, daily, day)


@compiled
def _count_contacts(graph: Graph) -> np.ndarray:
    offsets, neighbours, _ = graph
    counts = np.zeros(len(offsets) - 1, np.int32)
    last_met = np.full(len(counts), -1, np.int32)
    for person in range(len(counts)):
        for contact in neighbours[offsets[person] : offsets[person + 1]]:
            counts[person] += last_met[contact] != person
            last_met[contact] = person
    return counts
