"""Readable views of the people in a simulation."""

import operator
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from abm.agents import columns
from abm.agents.cases import stage_times
from abm.agents.columns import Columns, centre_of
from abm.agents.edges import nodes_of_people
from abm.agents.policy_run import PolicyRun
from abm.agents.refusal import reluctance
from abm.agents.replicate import Replicate
from abm.compiled import compiled
from abm.vaccination.protection import NEVER, level

STATES = ("susceptible", "exposed", "infectious", "recovered", "dead")


@dataclass(frozen=True)
class Person:
    """One agent as they are now. What has not happened yet is None."""

    person: int
    group: str
    centre: str
    stands_for: float  # people
    state: str
    primed: bool
    willing: bool
    dropped_out: bool
    protection_level: int
    first_dose_day: int | None
    second_dose_day: int | None
    infected_at: float | None
    infectious_at: float | None
    ended_at: float | None
    infector: int | None  # None too for an infection from outside
    symptomatic: bool
    label: Hashable | None = None  # in the user's own graph


class People:
    def __init__(self, run: PolicyRun):
        self._run = run

    def __len__(self) -> int:
        return len(self._run.people.flags)

    def __getitem__(self, person: int) -> Person:
        if not -len(self) <= operator.index(person) < len(self):
            raise IndexError(f"there is no person {person}; they are numbered 0 to {len(self) - 1}")
        return next(self._persons(np.array([person % len(self)])))

    def __iter__(self) -> Iterator[Person]:
        for start in range(0, len(self), 10_000):
            yield from self._persons(np.arange(start, min(start + 10_000, len(self))))

    def to_frame(self) -> pd.DataFrame:
        """A row for each agent, with the fields of `people[i]` as columns."""
        return self._frame(np.arange(len(self)))

    def doses(self) -> pd.DataFrame:
        """The dose register: a row for each dose given, in order of day."""
        people, parts = self._run.people, []
        for dose, days in (1, people.first_dose_day), (2, people.second_dose_day):
            who = np.flatnonzero(days != NEVER)
            part = self._frame(who)[["person", "group", "centre"]]
            parts.append(part.assign(dose=dose, day=days[who].astype(int)))
        return pd.concat(parts).sort_values(["day", "person"], ignore_index=True)

    def transmissions(self) -> pd.DataFrame:
        """The transmission tree: a row for each infection from day 0 on, in order of time."""
        infected = self._frame(np.flatnonzero(self._run.people.flags & columns.INFECTED))
        tree = infected.dropna(subset="infected_at")[["person", "group", "infector", "infected_at"]]
        return tree.sort_values(["infected_at", "person"], ignore_index=True)

    def _persons(self, who: np.ndarray) -> Iterator[Person]:
        for row in self._frame(who).to_dict("records"):
            yield Person(*(None if pd.isna(value) is True else value for value in row.values()))  # type: ignore[arg-type]

    def _frame(self, who: np.ndarray) -> pd.DataFrame:
        run, now = self._run, self._run.day
        people, scenario = run.people, run.parameters.scenario
        derived = np.full((5, len(who)), np.nan)
        _derive(run.replicate, people, who, max(now - 1, 0), derived)
        centre, protection_level, onset, end, reluctant = derived
        flags, group = people.flags[who], run.parameters.layout.group[who]
        infected = flags & columns.INFECTED > 0
        infector = np.where(infected, people.infector[who], columns.STARTED_IMMUNE)
        began = (onset < now) | (infector == columns.STARTED_INFECTIOUS)
        ended = end < now
        state = np.select(
            [~infected, flags & columns.DEAD > 0, ended | np.isnan(end), began], [0, 4, 3, 2], 1
        )
        first, second = people.first_dose_day[who], people.second_dose_day[who]
        dosed, gone = first != NEVER, flags & (columns.QUEUED | columns.DEAD) == 0
        frame = pd.DataFrame(
            {
                "person": who,
                "group": pd.Categorical.from_codes(group, list(scenario.groups)),
                "centre": pd.Categorical.from_codes(
                    centre.astype(int), list(scenario.centres.sites())
                ),
                "stands_for": run.parameters.people_per_agent[group],
                "state": pd.Categorical.from_codes(state, STATES),
                "primed": flags & columns.PRIMED > 0,
                "willing": dosed | (reluctant < run.willing()[group]),
                "dropped_out": dosed & gone & (second == NEVER),
                "protection_level": protection_level.astype(int),
                "first_dose_day": _whole(first, first != NEVER),
                "second_dose_day": _whole(second, second != NEVER),
                "infected_at": np.where(
                    infector >= columns.OUTSIDE, people.infected_at[who], np.nan
                ),
                "infectious_at": np.where(began, onset, np.nan),
                "ended_at": np.where(ended, end, np.nan),
                "infector": _whole(infector, infector >= 0),
                "symptomatic": ended & (flags & columns.SYMPTOMATIC > 0),
            }
        )
        if graph := scenario.contacts.graph:
            labels = [graph.network.labels[node] for node in self._nodes[who]]
            frame["label"] = pd.Series(labels, dtype=object)
        return frame

    @cached_property
    def _nodes(self) -> np.ndarray:
        return nodes_of_people(self._run.parameters.scenario, self._run.replicate.key)


def _whole(values: np.ndarray, known: np.ndarray) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(values.astype(np.int64), ~known)


@compiled
def _derive(
    replicate: Replicate, people: Columns, who: np.ndarray, day: int, out: np.ndarray
) -> None:
    """What is not stored, because it follows from what is."""
    for i, person in enumerate(who):
        first, second = people.first_dose_day[person], people.second_dose_day[person]
        out[0, i] = centre_of(replicate.mixing.layout, person)
        out[1, i] = level(
            replicate.protection, first, second, people.flags[person] & columns.PRIMED > 0, day
        )
        out[4, i] = reluctance(replicate.behaviour.reluctance, replicate.key, person)
        infected = people.flags[person] & columns.INFECTED
        if infected and people.infector[person] != columns.STARTED_IMMUNE:
            out[2, i], out[3, i] = stage_times(replicate, people, person)
