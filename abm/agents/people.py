"""Readable views of the people in a simulation."""

import operator
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from abm.agents import columns
from abm.agents.columns import Columns, centre_of, groups_of, history_of
from abm.agents.edges import nodes_of_people
from abm.agents.episodes import episode_table, logged
from abm.agents.policy_run import PolicyRun
from abm.agents.refusal import reluctance
from abm.agents.replicate import Replicate
from abm.compiled import compiled
from abm.scenario.study import vaccines_of
from abm.scenario.vaccine import DOSES
from abm.vaccination.protection import NEVER, level

STATES = ("susceptible", "exposed", "infectious", "recovered", "dead")


@dataclass(frozen=True)
class Person:
    """One agent as they are now, with their latest infection. What has not happened is None."""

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
    # Where the scenario has them:
    booster_day: int | None = None
    first_vaccine: str | None = None
    second_vaccine: str | None = None
    booster_vaccine: str | None = None
    variant: str | None = None
    episode: int | None = None  # 1 for a first infection
    admitted_at: float | None = None
    discharged_at: float | None = None
    died_at: float | None = None


class People:
    def __init__(self, run: PolicyRun):
        self._run, self._indexed = run, 0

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
        """The dose register: a row for each dose given, in order of day. A booster is dose 3."""
        people, parts = self._run.people, []
        for dose, days in enumerate(people.dose_day):
            who = np.flatnonzero(days != NEVER)
            part = self._frame(who)[["person", "group", "centre"]]
            parts.append(part.assign(dose=dose + 1, day=days[who].astype(int)))
            if len(people.vaccine):
                parts[-1]["vaccine"] = self._vaccines(dose, who)
        return pd.concat(parts).sort_values(["day", "person"], ignore_index=True)

    def infections(self) -> pd.DataFrame:
        """A row for each infection, day 0's cases and reinfections too, in order of time."""
        episodes = np.sort(logged(self._run), order=["infected_at", "person"])
        table, who = episode_table(self._run, episodes), episodes["person"].astype(np.int64)
        return pd.DataFrame({"person": who, "group": self._groups(who)}).join(table)

    def transmissions(self) -> pd.DataFrame:
        """The transmission tree: a row for each infection from day 0 on, in order of time."""
        tree = self.infections().dropna(subset="infected_at", ignore_index=True)
        return tree.filter(["person", "group", "infector", "infected_at", "variant", "episode"])

    def _persons(self, who: np.ndarray) -> Iterator[Person]:
        for row in self._frame(who).to_dict("records"):
            fields: Any = {k: None if pd.isna(value) is True else value for k, value in row.items()}
            yield Person(**fields)

    def _frame(self, who: np.ndarray) -> pd.DataFrame:
        run, scenario = self._run, self._run.parameters.scenario
        derived = np.empty((3, len(who)))
        _derive(run.replicate, run.people, who, max(run.day - 1, 0), derived)
        centre, protection_level, reluctant = derived
        flags, group, days = (
            run.people.flags[who],
            groups_of(run.parameters.layout, who),
            run.people.dose_day[:, who],
        )
        latest = self._latest_episodes()[who]
        episodes = episode_table(run, logged(run)[latest[latest >= 0]])
        episodes = episodes.set_axis(np.flatnonzero(latest >= 0))
        is_symptomatic = episodes["symptomatic"].reindex(range(len(who)), fill_value=False)
        episodes = episodes.reindex(range(len(who))).assign(symptomatic=is_symptomatic)
        state = np.select(
            [
                flags & (columns.INFECTED | columns.RECOVERED) == 0,
                flags & columns.DEAD > 0,
                episodes["ended_at"].notna() | (latest < 0),
                episodes["infectious_at"].notna(),
            ],
            [0, 4, 3, 2],
            1,
        )
        needs_two = np.array([bool(vaccine.second) for vaccine in vaccines_of(scenario).values()])
        is_due = (days[0] != NEVER) & (days[1] == NEVER)
        is_due &= needs_two[run.people.vaccine[0, who] if len(run.people.vaccine) else 0]
        frame = pd.DataFrame(
            {
                "person": who,
                "group": self._groups(who),
                "centre": pd.Categorical.from_codes(
                    centre.astype(int), list(scenario.centres.sites())
                ),
                "stands_for": run.parameters.people_per_agent[group],
                "state": pd.Categorical.from_codes(state, STATES),
                "primed": flags & columns.PRIMED > 0,
                "willing": (days[0] != NEVER) | (reluctant < run.willing()[group]),
                "dropped_out": is_due & (flags & (columns.QUEUED | columns.DEAD) == 0),
                "protection_level": protection_level.astype(int),
            }
        )
        for name, own in zip(
            ("first_dose_day", "second_dose_day", "booster_day"), days, strict=False
        ):
            frame[name] = pd.arrays.IntegerArray(own.astype(np.int64), own == NEVER)
        for dose in range(len(days) if len(run.people.vaccine) else 0):
            frame[f"{DOSES[dose]}_vaccine"] = self._vaccines(dose, who)
        frame = frame.join(episodes)
        if graph := scenario.contacts.graph:
            labels = [graph.network.labels[node] for node in self._nodes[who]]
            frame["label"] = pd.Series(labels, dtype=object)
        return frame

    def _groups(self, who: np.ndarray) -> pd.Categorical:
        parameters = self._run.parameters
        return pd.Categorical.from_codes(
            groups_of(parameters.layout, who), list(parameters.scenario.groups)
        )

    def _vaccines(self, dose: int, who: np.ndarray) -> pd.Categorical:
        people = self._run.people
        codes = np.where(
            people.dose_day[dose, who] == NEVER, -1, people.vaccine[dose, who].astype(int)
        )
        return pd.Categorical.from_codes(codes, list(self._run.parameters.scenario.vaccines))

    def _latest_episodes(self) -> np.ndarray:
        """[person] the place of theirs in the log, or -1."""
        new = logged(self._run)["person"][self._indexed :]
        np.maximum.at(self._latest, new, np.arange(len(new)) + self._indexed)
        self._indexed += len(new)
        return self._latest

    @cached_property
    def _latest(self) -> np.ndarray:
        return np.full(len(self), -1)

    @cached_property
    def _nodes(self) -> np.ndarray:
        return nodes_of_people(self._run.parameters.scenario, self._run.replicate.key)


@compiled
def _derive(
    replicate: Replicate, people: Columns, who: np.ndarray, day: int, out: np.ndarray
) -> None:
    """What is not stored, because it follows from what is."""
    layout = replicate.mixing.layout
    for i, person in enumerate(who):
        primed = people.flags[person] & columns.PRIMED > 0
        out[0, i] = centre_of(layout, person)
        out[1, i] = level(replicate.protection, history_of(layout, people, person), primed, day)
        out[2, i] = reluctance(replicate.behaviour.reluctance, replicate.key, person)
