"""The keys of a scenario, and what follows from them directly."""

import datetime
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from abm import limits
from abm.errors import one_of
from abm.fields import Count, Days, Named, Section, Text, empty, interpolate
from abm.scenario.adherence import Adherence
from abm.scenario.contacts import Contacts
from abm.scenario.epidemic import Disease, Group, Transmission, Variant
from abm.scenario.logistics import Centres, Delivery, Supply
from abm.scenario.policies import BUILT_IN, LABEL_DAYS, Policy, spell_out
from abm.scenario.reactions import Response
from abm.scenario.uncertainty import Samples, Uncertainty
from abm.scenario.vaccine import Immunity, Vaccine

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
    variants: Annotated[Named[Variant], Field(max_length=limits.VARIANTS)] = empty()
    immunity: Immunity | None = None
    vaccine: Vaccine | None = None
    vaccines: Annotated[Named[Vaccine], Field(max_length=limits.VACCINES)] = empty()
    supply: Supply = Supply()
    centres: Centres = Centres()
    adherence: Adherence = Adherence()
    policies: Named[Policy] = empty()
    responses: Annotated[Named[Response], Field(max_length=limits.RESPONSES)] = empty()
    uncertainty: Uncertainty = empty()
    samples: Samples = empty()

    @property
    def population(self) -> int:
        return sum(group.size for group in self.groups.values())


def per_group(study: Study, key: str) -> np.ndarray:
    """One key of every group, in the order of the groups."""
    return np.array([getattr(group, key) for group in study.groups.values()], dtype=float)


def initial_shares(study: Study) -> np.ndarray:
    """Shares [group, state] that are exposed, infectious, immune and primed on day 0."""
    return np.array([group.initial_shares() for group in study.groups.values()])


def vaccines_of(study: Study) -> dict[str, Vaccine]:
    """By name. `[vaccine]` is the form for a single one."""
    return {"vaccine": study.vaccine} if study.vaccine else study.vaccines


def vaccine_key(study: Study, name: str) -> tuple[str, ...]:
    return ("vaccine",) if study.vaccine else ("vaccines", name)


def vaccine_place(study: Study, name: str | None) -> int:
    """Where there is only one, it need not be named."""
    return list(vaccines_of(study)).index(name) if name else 0


def has_boosters(study: Study) -> bool:
    return any(vaccine.booster for vaccine in vaccines_of(study).values())


def variant_names(study: Study) -> list[str]:
    by_share = any(vaccine.variant for vaccine in vaccines_of(study).values())
    return list(study.variants) or ["original", *["variant"] * by_share]


def per_variant(study: Study, key: str) -> np.ndarray:
    variants = (study.variants.get(name, Variant()) for name in variant_names(study))
    return np.array([getattr(variant, key) for variant in variants], dtype=float)


def variant_shares(study: Study) -> np.ndarray:
    """[day, variant] of day 0's cases and of exposures from outside; without `variants`, of all."""
    shares = np.zeros((study.days, len(variant_names(study))))
    for variant in filter(None, (vaccine.variant for vaccine in vaccines_of(study).values())):
        shares[:, 1] = interpolate(variant.share, np.arange(study.days))
    shares[:, 0] = 1 - shares[:, 1:].sum(axis=1)
    return shares


def introductions(study: Study) -> np.ndarray:
    """[day, variant] the people who bring it in."""
    people = np.zeros((study.days, len(variant_names(study))))
    for place, variant in enumerate(study.variants.values()):
        if first := variant.introduced:
            people[first.day : first.day + first.days, place] = first.people / first.days
    return people


def unprotected_risks(study: Study) -> np.ndarray:
    """[group, variant, effect] the chance of each effect but transmission, once infected."""
    common, severity = study.disease.symptomatic, per_variant(study, "severity")
    risks = np.ones((len(study.groups), len(severity), 4))
    risks[..., 1] = [
        [common if g.symptomatic is None else g.symptomatic] for g in study.groups.values()
    ]
    risks[..., 2] = np.outer(per_group(study, "admission"), severity)
    risks[..., 3] = np.outer(per_group(study, "fatality"), severity)
    return risks


def relative_susceptibility(study: Study) -> np.ndarray:
    """[group] as a share of the highest."""
    susceptibility = per_group(study, "susceptibility") * (per_group(study, "size") > 0)
    return susceptibility / (susceptibility.max() or 1)


class HeldDoses(NamedTuple):
    """A share of a group that starts with doses."""

    group: int
    share: float
    vaccine: int
    days: tuple[int, ...]  # of each dose


def held_doses(study: Study) -> list[HeldDoses]:
    """Two doses are taken to have been given at the shortest interval."""
    found = []
    for place, group in enumerate(study.groups.values()):
        initial, vaccine = group.initial, vaccine_place(study, group.initial.vaccine)
        second = list(vaccines_of(study).values())[vaccine].second
        if initial.two_doses and second:
            intervals = (
                LABEL_DAYS,
                second.boosts_within_days,
                *(e.interval_days for e in second.by_interval),
            )
            day = -(initial.two_doses_days_ago or 0)
            first_day = day - min(days for days in intervals if days is not None)
            found.append(HeldDoses(place, initial.two_doses, vaccine, (first_day, day)))
        if initial.one_dose:
            found.append(
                HeldDoses(place, initial.one_dose, vaccine, (-(initial.one_dose_days_ago or 0),))
            )
    return found


def earliest_dose_day(study: Study) -> int:
    """Of the latest doses that people start with."""
    return min((held.days[-1] for held in held_doses(study)), default=0)


def recovery_days(study: Study) -> np.ndarray:
    """[group] the day on which those who start immune recovered."""
    return np.array([-(group.initial.immune_days_ago or 1) for group in study.groups.values()])


def held_shares(study: Study) -> np.ndarray:
    """[group, dose] the share that has had a first dose before day 0, and a second."""
    initial = [group.initial for group in study.groups.values()]
    return np.array([(i.one_dose + i.two_doses, i.two_doses) for i in initial])


def outside_hazard(study: Study) -> np.ndarray:
    """[day, group] the force of infection from outside, taken at noon."""
    hazard = interpolate(study.transmission.outside_per_day, np.arange(study.days) + 0.5)
    return np.outer(hazard, per_group(study, "outside_risk") * per_group(study, "susceptibility"))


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
    """[day, vaccine] running totals of the doses that centres share, corrections and all."""
    return _running_total(study, shared_deliveries(study), first)


def own_by_day(study: Study, first: int = 0) -> np.ndarray:
    """[day, centre, vaccine] the same of each centre's own deliveries."""
    sites = study.centres.sites().values()
    return np.stack([_running_total(study, site.deliveries, first) for site in sites], axis=1)


def delivered_by_day(study: Study) -> np.ndarray:
    return shared_by_day(study).sum(axis=1) + own_by_day(study).sum(axis=(1, 2))


def _running_total(study: Study, deliveries: Sequence[Delivery], first: int) -> np.ndarray:
    days = np.arange(first, study.days) + 1
    at_once, spread = np.zeros((2, len(days), len(vaccines_of(study))))
    for delivery in deliveries:
        vaccine = vaccine_place(study, delivery.vaccine)
        if delivery.days > 1:
            passed = np.minimum(np.maximum(days - delivery.day, 0.0), delivery.days)
            spread[:, vaccine] += delivery.doses * passed / delivery.days
        elif delivery.day < study.days:
            at_once[max(delivery.day - first, 0), vaccine] += delivery.doses
    return (at_once.cumsum(axis=0) + spread) * study.supply.scale


def replayed_by_day(policy: Policy, days: int | None = None) -> np.ndarray:
    """[day, part, dose] running totals of first and second doses; by default, to its last day."""
    parts = policy.replayed()
    if days is None:
        ends = (p.day + p.step_days * max(len(p.first_doses), len(p.second_doses)) for p in parts)
        days = min(max(1, *ends), limits.DAYS)
    totals = np.empty((days, len(parts), 2))
    for place, part in enumerate(parts):
        for dose, given in enumerate((part.first_doses, part.second_doses)):
            knots = part.day + part.step_days * np.arange(len(given) + 1)
            totals[:, place, dose] = np.interp(np.arange(days) + 1, knots, np.cumsum([0, *given]))
    return totals


def tiers(study: Study) -> list[int]:
    return sorted({group.tier for group in study.groups.values()})


def policy_names(study: Study) -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *study.policies]))


def find_policy(study: Study, name: str) -> Policy:
    """The named policy, with its claims spelt out or with the replay that it is like."""
    one_of("policy", name, policy_names(study))
    served = sorted({group.tier for group in study.groups.values() if group.size})
    policy = study.policies.get(name, Policy())
    if replay := study.policies.get(policy.like or "", Policy()).replay:
        policy = policy.model_copy(update={"replay": replay, "like": None})
    return spell_out(name, policy, served)
