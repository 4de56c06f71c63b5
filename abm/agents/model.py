"""One run, a day at a time, as a Mesa model."""

import copy
import numbers
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Self

import mesa
import numpy as np
from numpy.typing import ArrayLike

from abm.agents.cases import EPISODE
from abm.agents.centres import Centre
from abm.agents.conventions import LEFT_OUT, as_attribute, scenario_of, seed_of
from abm.agents.memory import extra_bytes, require_room
from abm.agents.parameters import Parameters
from abm.agents.people import People
from abm.agents.policy_run import PolicyRun
from abm.agents.survey import ContactSurvey
from abm.errors import InputError, one_of, whole_number
from abm.responses import reproduction_factors
from abm.scenario import Scenario, Source, outcomes
from abm.scenario.draws import draw
from abm.scenario.study import find_policy
from abm.vaccination import ledger


class Model(mesa.Model):
    """One policy in one replicate: the same run that `compare` makes with this seed.

    `step()` advances one day and `run_model()` runs to the end. `people` are the agents,
    `contacts` their network and `centres` the vaccination centres. `datacollector` has a row for
    each day, in people. Between steps, the policy, the queues, willingness and R can be changed,
    and the model can be copied or pickled.

    `rng` is Mesa's name for `seed`. With None for either, a new seed is drawn, and kept as `seed`.
    """

    def __init__(
        self,
        scenario: Source,
        policy: str | None = None,
        *,
        seed: int | None = LEFT_OUT,
        replicate: int = 0,
        agents: int | None = None,
        rng: Any = LEFT_OUT,
    ):
        seed, replicate = seed_of(seed, rng), whole_number("replicate", replicate, 0)
        scenario = scenario_of(scenario, agents)
        policy = scenario.compare[0] if policy is None else policy
        find_policy(scenario, policy)
        require_room(scenario, extra_bytes(scenario, [policy], False) + EPISODE.itemsize / 4)
        parameters = Parameters(draw(scenario, seed, replicate)[0])
        run = PolicyRun(parameters, parameters.replicate(seed, replicate), policy, records=True)
        self._begin(run, seed, replicate)

    def _begin(self, run: PolicyRun, seed: int, replicate: int) -> None:
        # Mesa's own generators, for users' code: alike in the policies of a replicate.
        super().__init__(rng=run.replicate.key % 2**64 if replicate else seed)
        self._run, self.seed, self.replicate = run, seed, replicate
        scenario = run.parameters.scenario
        self._shown = as_attribute(scenario)
        self.people, self.contacts = People(run), ContactSurvey(run)
        self.centres = [
            Centre(self, run, index, name) for index, name in enumerate(scenario.centres.sites())
        ]
        # Mesa 3.3 numbers agents in a table on their class, which would keep every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

        self._outcomes, entries = np.array(outcomes.of_day(scenario)), ledger.in_use(scenario)
        self._entries, self._today = np.array(list(entries.values())), list[float]()
        names = "day", *outcomes.names(outcomes.of_day(scenario)), *entries
        self.datacollector = mesa.DataCollector(
            {name: partial(_of_today, place) for place, name in enumerate(names)}
        )

    @property
    def day(self) -> int:
        """The days that have passed."""
        return self._run.day

    @property
    def scenario(self) -> Scenario:
        """What is being run, with this replicate's draw of any uncertain key."""
        return self._shown

    @scenario.setter
    def scenario(self, scenario: Any) -> None:
        if hasattr(self, "_run"):  # before that, Mesa 3.5 sets one of its own
            raise InputError("scenario: a model keeps its own. Make a new model for another.")

    @property
    def policy(self) -> str:
        """The one in force. Assigning one is `set_policy`."""
        return self._run.policy

    @policy.setter
    def policy(self, policy: str) -> None:
        self.set_policy(policy)

    @property
    def reproduction(self) -> np.ndarray:
        """R on each day, with the responses of past days. `set_reproduction` changes it."""
        run = self._run
        values = run.reproduction * reproduction_factors(self._shown)[run.responses.in_force]
        values.flags.writeable = False
        return values

    def copy(self) -> Self:
        """A branch. It goes on exactly as this model would, and neither changes the other."""
        return copy.deepcopy(self, self._run.memo() | {id(self._shown): self._shown})

    def set_policy(self, policy: str) -> None:
        """From today on, follow this policy of the scenario. Stock and queues carry over."""
        if policy == self.policy:
            return
        if find_policy(self._shown, policy).replay and self.day:
            raise InputError(
                f"set_policy: {policy!r} replays a record from day 0, so it cannot start on day"
                f" {self.day}. Start the model with it, or give a policy of claims."
            )
        self._run.set_policy(policy)

    def prioritise(self, people: Iterable[int]) -> None:
        """From today on, every claim that is for these people serves them first, in this order.

        They are given by number, and go ahead of any who were prioritised before. The policy still
        decides when their tier has its turn and when a dose is due, and nobody is made willing.
        """
        is_listed = isinstance(people, Iterable) and not hasattr(people, "shape")
        who = np.atleast_1d(list(people) if is_listed else np.asarray(people))
        if who.size and (who.dtype.kind not in "iu" or who.ndim > 1):
            raise InputError(
                "prioritise: give people's numbers, such as the column `person` of some rows of"
                " model.people.to_frame()."
            )
        if who.size and not 0 <= who.min() <= who.max() < len(self.people):
            raise InputError(
                f"prioritise: there is no person {who.min() if who.min() < 0 else who.max()}."
                f" They are numbered 0 to {len(self.people) - 1}."
            )
        self._run.prioritise(who)

    def set_reproduction(self, reproduction: ArrayLike) -> None:
        """From today on: one value of R, or one for each day of the run, as in `reproduction`.

        Any response still multiplies it.
        """
        run, values = self._run, np.asarray(reproduction)
        if (
            values.dtype.kind not in "iuf"
            or values.shape not in ((), run.reproduction.shape)
            or not ((values >= 0) & (values <= 100)).all()
        ):
            days = len(run.reproduction)
            raise InputError(
                f"set_reproduction: give a number from 0 to 100, or {days}: one for each day."
            )
        future = np.where(np.arange(len(run.reproduction)) >= self.day, values, 0.0)
        run.parameters.require("set_reproduction", future)
        run.set_reproduction(np.append(run.reproduction[: self.day], future[self.day :]))

    def set_willing(self, shares: Mapping[str, float]) -> None:
        """From today on: the `willing` share of these groups. The most reluctant leave first.

        The policy's `willingness` still multiplies it.
        """
        if not isinstance(shares, Mapping):
            raise InputError('set_willing: give a share for each group, as in {"older": 0.8}.')
        scenario, willing = (
            self._run.parameters.scenario,
            self._run.uptake.willing.copy(),
        )
        for group, share in shares.items():
            if not (isinstance(share, numbers.Real) and 0 <= float(share) <= 1):
                raise InputError(f"set_willing: {share!r} for {group!r} is no share. Give 0 to 1.")
            willing[list(scenario.groups).index(one_of("group", group, scenario.groups))] = share
        self._run.uptake.willing[:] = willing
        self._run.enlist()

    def step(self) -> None:
        """Advance one day."""
        run, days = self._run, self._run.parameters.scenario.days
        day = int(self._today[0]) + 1 if self._today else 0
        if day < days:
            run.advance(day + 1 - self.day)  # after Ctrl-C, the day may lack only its row
            books = run.campaign.ledger[day].sum(axis=(0, 1)) * run.parameters.doses_per_dose
            counts = run.scaled.daily[day].sum(axis=0)
            self._today = [day, *counts[self._outcomes].tolist(), *books[self._entries].tolist()]
            self.datacollector.collect(self)
        self.running = day + 1 < days


def model_of(run: PolicyRun, seed: int, replicate: int) -> Model:
    """In front of a run that shares its network with the other policies of its replicate."""
    model = Model.__new__(Model)
    model._begin(run, seed, replicate)
    return model


def _of_today(place: int, model: Model) -> float:
    return model._today[place]
