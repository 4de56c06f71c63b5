"""The keys of a scenario, and what follows from them directly."""

import datetime
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from abm import limits
from abm.errors import one_of
from abm.fields import Count, Days, Named, Section, Text, empty, interpolate
from abm.scenario.adherence import Adherence
from abm.scenario.contacts import Contacts
from abm.scenario.epidemic import Disease, Group, Transmission
from abm.scenario.logistics import Centres, Delivery, Supply
from abm.scenario.policies import BUILT_IN, Policy, Replay, spell_out
from abm.scenario.uncertainty import Uncertainty
from abm.scenario.vaccine import Vaccine

DEFAULT_AGENTS = 1_000_000


class Study(Section):
    """A scenario before the rules that span its sections are checked."""

    format: Literal[1] = 1
    title: Text = "Untitled scenario"
    start: Annotated[datetime.date, Field(strict=True, le=datetime.date(9000, 1, 1))] | None = None
    days: Days
    agents: Annotated[Count, Field(ge=1, le=limits.AGENTS)] | None = None
    compare: Annotated[tuple[Text, ...], Field(min_length=1)] = (
        "standard",
        "in_label",
        "off_label",
        "first_priority",
        "second_priority",
    )
    groups: Annotated[Named[Group], Field(min_length=1, max_length=limits.GROUPS)]
    disease: Disease
    contacts: Contacts = Contacts()
    transmission: Transmission
    vaccine: Vaccine
    supply: Supply = Supply()
    centres: Centres = Centres()
    adherence: Adherence = Adherence()
    policies: Named[Policy] = empty()
    uncertainty: Uncertainty = empty()

    @property
    def population(self) -> int:
        return sum(group.size for group in self.groups.values())


def per_group(study: Study, key: str) -> np.ndarray:
    """One key of every group, in the order of the groups."""
    return np.array([getattr(group, key) for group in study.groups.values()], dtype=float)


def initial_shares(study: Study) -> np.ndarray:
    """Shares [group, state] that are exposed, infectious, immune and primed on day 0."""
    return np.array([group.initial_shares() for group in study.groups.values()])


def earlier_doses(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """The share of each group that holds a first dose on day 0, and the day that it was given."""
    initial = [group.initial for group in study.groups.values()]
    days = [-(i.one_dose_days_ago or 0) if i.one_dose else 0 for i in initial]
    return np.array([i.one_dose for i in initial]), np.array(days)


def outside_hazard(study: Study) -> np.ndarray:
    """[day, group] the force of infection from outside, taken at noon."""
    hazard = interpolate(study.transmission.outside_per_day, np.arange(study.days) + 0.5)
    return np.outer(hazard, per_group(study, "outside_risk"))


def agent_count(study: Study) -> int:
    if study.contacts.graph:
        return len(study.contacts.graph.network.labels)
    return study.agents or min(study.population, DEFAULT_AGENTS)


def graph_groups(study: Study) -> np.ndarray:
    """The group of each person in the user's graph. With one group, they need not say."""
    assert study.contacts.graph
    index: dict[str | None, int] = {name: i for i, name in enumerate(study.groups)}
    names, member = study.contacts.graph.network.membership
    return np.array([index.get(name, 0) for name in names], np.uint8)[member]


def agents_by_group(study: Study) -> np.ndarray:
    """Agents in proportion to the groups' sizes, by largest remainder."""
    if study.contacts.graph:
        return np.bincount(graph_groups(study), minlength=len(study.groups))
    agents = agent_count(study)
    quotas = [divmod(group.size * agents, study.population) for group in study.groups.values()]
    counts, remainders = np.array(quotas).T
    counts[np.argsort(-remainders, kind="stable")[: agents - counts.sum()]] += 1
    return counts


def shared_deliveries(study: Study) -> Sequence[Delivery]:
    weekly = enumerate((study.supply.weekly_doses or ())[: -(-study.days // 7)])
    return study.supply.deliveries or [Delivery(day=7 * week, doses=n) for week, n in weekly]


def shared_by_day(study: Study, first: int = 0) -> np.ndarray:
    """The running total of the doses that the centres share, corrections and all, from this day."""
    return _running_total(study, shared_deliveries(study), first)


def own_by_day(study: Study, first: int = 0) -> np.ndarray:
    """[day, centre] the same of each centre's own deliveries."""
    sites = study.centres.sites().values()
    return np.column_stack([_running_total(study, site.deliveries, first) for site in sites])


def delivered_by_day(study: Study) -> np.ndarray:
    return shared_by_day(study) + own_by_day(study).sum(axis=1)


def _running_total(study: Study, deliveries: Sequence[Delivery], first: int) -> np.ndarray:
    days = np.arange(first, study.days) + 1
    at_once, spread = np.zeros((2, len(days)))
    for delivery in deliveries:
        if delivery.days > 1:
            spread += (
                delivery.doses * np.clip(days - delivery.day, 0.0, delivery.days) / delivery.days
            )
        elif delivery.day < study.days:
            at_once[max(delivery.day - first, 0)] += delivery.doses
    return (at_once.cumsum() + spread) * study.supply.scale


def replayed_by_day(study: Study, replay: Replay) -> np.ndarray:
    """[day, dose] the running totals of first and second doses."""
    doses = np.zeros((study.days, 2))
    for dose, given in enumerate((replay.first_doses, replay.second_doses)):
        doses[: len(given), dose] = given[: study.days]
    return doses.cumsum(axis=0)


def tiers(study: Study) -> list[int]:
    return sorted({group.tier for group in study.groups.values()})


def policy_names(study: Study) -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *study.policies]))


def find_policy(study: Study, name: str) -> Policy:
    """The named policy, with its claims spelt out."""
    one_of("policy", name, policy_names(study))
    served = sorted({group.tier for group in study.groups.values() if group.size})
    return spell_out(name, study.policies.get(name, Policy()), served)
