"""One run, a day at a time, as a Mesa model."""

import numbers
from collections.abc import Mapping

import mesa
import numpy as np
from numpy.typing import ArrayLike

from abm import outcomes
from abm.agents.cases import EPISODE
from abm.agents.centres import Centre
from abm.agents.memory import require_room
from abm.agents.parameters import Parameters
from abm.agents.people import People
from abm.agents.policy_run import PolicyRun
from abm.agents.survey import ContactSurvey
from abm.errors import InputError, one_of, whole_number
from abm.scenario import Source, as_scenario
from abm.scenario.draws import draw
from abm.scenario.study import find_policy
from abm.vaccination import ledger


class Model(mesa.Model):
    """One policy in one replicate: the same run that `compare` makes with this seed.

    `step()` advances one day and `run_model()` runs to the end. `people` are the agents,
    `contacts` their network and `centres` the vaccination centres. `datacollector` has a row for
    each day, in people. Between steps, willingness and R can be changed.
    """

    def __init__(
        self, scenario: Source, policy: str | None = None, *, seed: int = 1, replicate: int = 0
    ):
        seed, replicate = whole_number("seed", seed, 0), whole_number("replicate", replicate, 0)
        super().__init__(rng=seed)
        scenario = as_scenario(scenario)
        self.policy = scenario.compare[0] if policy is None else policy
        find_policy(scenario, self.policy)
        require_room(scenario, EPISODE.itemsize / 4)
        parameters = Parameters(draw(scenario, seed, replicate)[0])
        self._run = PolicyRun(
            parameters, parameters.replicate(seed, replicate), self.policy, records=True
        )
        self.people = People(self._run)
        self.contacts = ContactSurvey(self._run)
        self.centres = [
            Centre(self, self._run, index, name)
            for index, name in enumerate(scenario.centres.sites())
        ]
        # Mesa 3.3 numbers agents in a table on their class, which would keep every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

        self._outcomes = outcomes.of_day(scenario)
        self._entries = list(ledger.in_use(scenario).values())
        self._today: dict[str, float] = {}
        self.datacollector = mesa.DataCollector(
            model_reporters={
                name: lambda model, name=name: model._today[name]
                for name in ("day", *outcomes.names(self._outcomes), *ledger.in_use(scenario))
            }
        )

    @property
    def day(self) -> int:
        """The days that have passed."""
        return self._run.day

    @property
    def reproduction(self) -> np.ndarray:
        """R on each day of this run, past and future. `set_reproduction` changes it."""
        values = self._run.reproduction.copy()
        values.flags.writeable = False
        return values

    def set_reproduction(self, reproduction: ArrayLike) -> None:
        """From today on: one value of R, or one for each day of the run, as in `reproduction`."""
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
        run.reproduction[self.day :] = future[self.day :]
        run.replicate.contact_rate[self.day :] = run.parameters.contact_rates(future[self.day :])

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
        run, day = self._run, self.day
        days = run.parameters.scenario.days
        if day < days:
            run.advance(1)
            books = (
                run.campaign.ledger[day].sum(axis=(0, 1))[self._entries]
                * run.parameters.doses_per_dose
            )
            values = [day, *run.daily(day)[0].sum(axis=0)[self._outcomes].tolist(), *books.tolist()]
            self._today = dict(zip(self.datacollector.model_reporters, values, strict=True))
            self.datacollector.collect(self)
        self.running = self.day < days
