"""One policy in one replicate. Ensembles run this directly; `Model` puts Mesa in front of it."""

import copy
from collections.abc import Sequence
from functools import partial
from itertools import compress, pairwise

import numpy as np

from abm.agents.cases import ACTIVE, DAY, LOGGED, enlarged, new_cases, with_room
from abm.agents.clinic import foresee_dropouts, give_earlier_doses
from abm.agents.columns import new_columns
from abm.agents.contacts import EXPOSURE
from abm.agents.kernel import run_days
from abm.agents.parameters import Parameters
from abm.agents.picking import Picking
from abm.agents.queues import enlist, new_diary, new_queues, with_picks
from abm.agents.replicate import Replicate
from abm.agents.scaling import Scaled
from abm.agents.seeding import seed
from abm.agents.transmission import foresee
from abm.backlog import admits_first_cases, with_backlog
from abm.compiled import Caller, compiled
from abm.long_runs import Watch, interruptibly, side_by_side
from abm.responses import Responses, new_responses, reproduction_factors, respond
from abm.scenario import outcomes
from abm.scenario.reproduction import reproduction_path
from abm.scenario.study import (
    earliest_dose_day,
    held_doses,
    held_shares,
    initial_shares,
    per_group,
    recovery_days,
)
from abm.trajectory import MOST_DOSES, Tally, Trajectory
from abm.vaccination.accounts import account
from abm.vaccination.campaign import new_campaign, under
from abm.vaccination.rivals import Rivals, rivals_of

# The most in one compiled call, during which Ctrl-C must wait: days of one agent, and more cases.
_SPELL, _MORE_CASES = 100_000_000, 1_000_000
_SHARED_CASES = 400_000  # with fewer, handing them from core to core costs what it saves
_UNFORESEEN = np.empty(0, EXPOSURE)


class PolicyRun:
    def __init__(
        self, parameters: Parameters, replicate: Replicate, policy: str, records: bool = False
    ):
        """With `records`, every infection is logged, and not only counted. Rings need that too."""
        self.parameters, self.policy = parameters, policy
        self._watch, self._call = Watch(parameters.scenario.days), Caller()
        interruptibly(partial(self._begin, replicate, records), parameters.is_large)

    def _begin(self, replicate: Replicate, records: bool) -> None:
        parameters, scenario = self.parameters, self.parameters.scenario
        turns, claims, uptake, schedule = parameters.policy(self.policy)
        self.replicate = replicate = replicate._replace(contact_rate=replicate.contact_rate.copy())
        self.responses = new_responses(scenario)
        self.uptake = uptake._replace(willing=uptake.willing.copy())
        self.people = new_columns(scenario, parameters.agents)
        agents, misses = parameters.blocks.sum(axis=1), replicate.behaviour.missed > 0
        self.campaign = new_campaign(claims, schedule, earliest_dose_day(scenario), agents, misses)
        self._alone = rivals_of(scenario, self.campaign, [])
        self._picking = Picking(replicate, self.people)
        are_named, picks = scenario.contacts.graph is not None, self._picking.lists()
        self.queues = new_queues(self.campaign, parameters.blocks, are_named, picks, uptake.dropped)
        self._picking.follow(turns)
        records = records or bool(self._picking.rings)
        # In agents, and so by group throughout. States are kept as their changes by day.
        days, groups = scenario.days, len(scenario.groups)
        self.tally = Tally(
            np.zeros((days, groups, outcomes.COUNTED)),
            np.zeros((days, groups, replicate.contact_rate.shape[1])),
            np.zeros((groups, MOST_DOSES + 1, outcomes.COUNTED)),
        )
        room = int(parameters.seeds) + groups + 1000
        self.cases = new_cases(parameters.agents, 2 * room, records)
        self.set_reproduction(reproduction_path(scenario, replicate.key))

        self._held = self._give_earlier_doses()  # [group, centre, dose] agents
        held = self._held.sum(axis=1) * parameters.people_per_agent[:, None]
        self.scaled = Scaled(
            parameters.backlog.copy()
            if len(parameters.backlog)
            else np.zeros(self.tally.daily.shape),
            np.zeros((groups, outcomes.COUNTED)),
            parameters.people_per_agent,
            parameters.doses_per_dose,
            (per_group(scenario, "size")[:, None] - held).clip(min=0),
        )
        shares, recovered = initial_shares(scenario), recovery_days(scenario)
        admits = admits_first_cases(scenario)
        seed(replicate, self.people, self.tally, self.cases, shares, recovered, admits)
        self.enlist()

    @property
    def day(self) -> int:
        """The kernel counts them, so that Ctrl-C cannot part the day from the state."""
        return int(self.cases.used[DAY])

    def willing(self) -> np.ndarray:
        """The share of each group that accepts a first dose today."""
        announced = self.day >= self.uptake.announced_day
        return self.uptake.willing * (self.uptake.factor if announced else 1)

    def enlist(self) -> None:
        enlist(self.replicate, self.people, self.campaign, self.queues, self.willing())
        self._list_picks()

    def set_reproduction(self, path: np.ndarray) -> None:
        """[day] R before any response. Days that have passed are not run again."""
        self.reproduction, factors = path, reproduction_factors(self.parameters.scenario)
        self._contact_rates = self.parameters.contact_rates(np.outer(factors, path))
        self.replicate.contact_rate[self.day :] = self._contact_rates[0, self.day :]

    def set_policy(self, policy: str) -> None:
        """The stock, the queues and the books carry over."""
        (turns, claims, uptake, schedule), before = self.parameters.policy(policy), self.willing()
        self.policy, self.uptake = policy, uptake._replace(willing=self.uptake.willing)
        self.campaign = under(self.campaign, claims, schedule)
        if not np.array_equal(uptake.dropped, self.queues.dropped):
            diary = new_diary(len(self.tally.daily), self.parameters.agents)
            self.queues = self.queues._replace(dropped=uptake.dropped, dropping_out=diary)
            foresee_dropouts(self.replicate, self.people, self.campaign, self.queues, self.day)
        self._picking.follow(turns)
        if np.array_equal(before, self.willing()):
            self._list_picks()
        else:
            self.enlist()

    def prioritise(self, who: np.ndarray) -> None:
        self._picking.prioritise(who)
        self._list_picks()

    def memo(self) -> dict[int, object]:
        """For `deepcopy`: what a copy can share with it, and a quicker copy of its cases."""
        rules, active = (self.campaign.claims, self.campaign.schedule), self.cases.active
        own = (part for part in self.replicate if part is not self.replicate.contact_rate)
        shared = {id(part): part for part in (self.parameters, *rules, *own)}
        return shared | {id(active): enlarged(active, self.cases.used[ACTIVE], len(active))}

    def branch(self, policy: str) -> "PolicyRun":
        run = copy.deepcopy(self, self.memo())
        run.set_policy(policy)
        return run

    def advance(self, days: int, threads: int = 1, beside: Sequence[str] = ()) -> list[str]:
        """With more than one thread, the run cannot go on after Ctrl-C.

        It stops before the first dose in which any policies `beside` it differ, and names them.
        """
        stop, announced = min(self.day + days, len(self.tally.daily)), self.uptake.announced_day
        turns = [self.parameters.policy(policy).turns for policy in beside]
        rivals = rivals_of(self.parameters.scenario, self.campaign, turns) if turns else self._alone
        while self.day < stop and not rivals.differs.any():
            until = announced if self.day < announced < stop else stop
            until = min(until, self.day + max(_SPELL // self.parameters.agents, 1))
            if self._picking.rings:
                log, until = self.cases.log[: self.cases.used[LOGGED]], self.day + 1
                self._picking.trace(
                    self.queues.picks, self.campaign.claims, log, self.scaled.daily, self.day
                )
            try:
                self._run_until(until, threads, rivals)
            finally:
                if self.day == until == announced and (self.uptake.factor != 1).any():
                    self.enlist()
        return list(compress(beside, rivals.differs))

    def finish(self, threads: int = 1) -> Trajectory:
        self.advance(self.parameters.scenario.days, threads)
        weights = self.parameters.people_per_agent
        by_doses = (self.tally.by_doses * weights[:, None, None]).sum(axis=0)
        by_doses = with_backlog(by_doses, self.parameters.backlog)
        tally = Tally(
            self.scaled.daily, (self.tally.by_variant * weights[:, None]).sum(axis=1), by_doses
        )
        people, held = self.parameters.blocks.sum(axis=0), self._held.sum(axis=0)[:, :2]
        return account(self.campaign, tally, people, held, self.parameters.doses_per_dose)

    def _list_picks(self) -> None:
        self.queues = with_picks(self.queues, picks := self._picking.lists())
        has_names = (picks.spans[..., 1] > picks.spans[..., 0]).any(axis=1)
        self.campaign.has_names[:] = has_names | self.campaign.claims.claims["picks"]

    def _give_earlier_doses(self) -> np.ndarray:
        parameters, state = (
            self.parameters,
            (self.replicate, self.people, self.campaign, self.queues),
        )
        held, shares = (
            np.zeros((*parameters.blocks.shape, MOST_DOSES)),
            held_shares(parameters.scenario),
        )
        for group, _, vaccine, days in held_doses(parameters.scenario):
            give_earlier_doses(*state, group, shares[group, len(days) - 1], vaccine, np.array(days))
            for centre, (first, end) in enumerate(pairwise(parameters.layout.starts[group])):
                held[group, centre, :2] = (self.people.dose_day[:2, first:end] < 0).sum(axis=1)
        return held

    def _foresee(self, threads: int) -> np.ndarray:
        """The cases' exposures today, in the order in which one thread would find them."""
        replicate, day = self.replicate, self.day
        in_force = _in_force(self.responses, self.scaled.daily, day)
        replicate.contact_rate[day] = self._contact_rates[in_force, day]
        shares = np.array_split(self.cases.active[: self.cases.used[ACTIVE]], threads)
        found = side_by_side([partial(foresee, replicate, own, day) for own in shares], threads)
        return np.concatenate([own.view(np.uint8) for own in found]).view(EXPOSURE)

    def _run_until(self, stop: int, threads: int, rivals: Rivals) -> None:
        foreseen = _UNFORESEEN
        if threads > 1 and self.cases.used[ACTIVE] > _SHARED_CASES:
            foreseen, stop = self._foresee(threads), self.day + 1
        while self.day < stop and not rivals.differs.any():
            self._watch(self.policy, self.day)
            self.cases = cases = with_room(self.cases)
            if len(cases.active) > (most := cases.used[ACTIVE] + _MORE_CASES):
                cases = cases._replace(active=cases.active[:most])
            state = self.replicate, self.people, self.campaign, self.queues, self.tally, cases
            reactions = self.scaled, self.responses, self._contact_rates
            self._call(run_days, *state, *reactions, rivals, foreseen, stop)


@compiled
def _in_force(responses: Responses, daily: np.ndarray, day: int) -> int:
    return respond(responses, daily, day)
