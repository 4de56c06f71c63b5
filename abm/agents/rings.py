"""Tracing the lasting contacts of symptomatic cases."""

import numpy as np

from abm import keyed_random
from abm.agents.cases import SYMPTOMATIC, key_of, stage_times
from abm.agents.contacts import neighbours_of, room_for_neighbours
from abm.agents.replicate import Replicate
from abm.compiled import compiled, wide
from abm.scenario.reactions import Ring


class Tracing:
    """For one claim. A case is noticed when it turns infectious, and traced after the delay."""

    def __init__(self, ring: Ring, replicate: Replicate):
        self._ring, self._replicate = ring, replicate
        self.is_traced = np.zeros(replicate.mixing.layout.ends[-1], bool)
        self._cases, self._days = np.empty((2, 0), np.int64)  # places in the log, and their days
        self._read, self._room = 0, room_for_neighbours(replicate.graph)

    def trace(self, log: np.ndarray, day: int, is_open: bool) -> np.ndarray:
        """Those who are traced for the first time at the dawn of this day, in a random order."""
        new = self._read + np.flatnonzero(log["course"][self._read :] & SYMPTOMATIC)
        days = _onset_days(self._replicate, log[new]) + 1 + self._ring.delay_days
        cases, days = np.append(self._cases, new), np.append(self._days, days)
        self._cases, self._days, self._read = cases[days > day], days[days > day], len(log)
        today = log[cases[(days == day) & is_open]]
        found, order = _contacts(
            self._replicate,
            today,
            float(self._ring.traced),
            self._ring.steps,
            self.is_traced,
            self._room,
        )
        return found[np.argsort(order)]


@compiled
def _onset_days(replicate: Replicate, episodes: np.ndarray) -> np.ndarray:
    days = np.empty(len(episodes), np.int64)
    for i, episode in enumerate(episodes):
        days[i] = stage_times(replicate, episode)[0]
    return days


@compiled
def _contacts(
    replicate: Replicate,
    cases: np.ndarray,
    share: float,
    steps: int,
    is_traced: np.ndarray,
    room: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Mark and give the new ones, each with a draw for their order.

    Each pair has one draw for each case, however many layers the two share.
    """
    found = []
    for case in cases:
        key = keyed_random.subkey(key_of(replicate, case), case.person, keyed_random.TRACING)
        ring = [wide(case.person)]
        for _step in range(steps):
            sources, ring = ring, ring[:0]
            for source in sources:
                for end in room[: neighbours_of(replicate.graph, source, room)]:
                    contact = end.target
                    draw = keyed_random.of_pair(key, source, contact, keyed_random.TRACING)
                    if draw < share and contact != case.person and contact != source:
                        ring.append(contact)
                        if not is_traced[contact]:
                            is_traced[contact] = True
                            found.append(contact)
    people, order = np.empty(len(found), np.int32), np.empty(len(found))
    for i, person in enumerate(found):
        people[i], order[i] = (
            person,
            keyed_random.uniform(replicate.key, person, keyed_random.QUEUE, 1),
        )
    return people, order
