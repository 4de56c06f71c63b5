"""Whom a claim offers which vaccine.

People wait in lines. Line 0 is for a first dose. Each vaccine then has a line in which those who
began with it wait for a second dose and, where there are boosters, one more for those.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.scenario import Scenario
from abm.scenario.policies import FIRST_DOSES, Claim
from abm.scenario.study import has_boosters, per_group, tiers, vaccine_place, vaccines_of
from abm.scenario.vaccine import DOSES

FIRST, SECOND, BOOSTER = range(len(DOSES))
NONE = -1

_LINE = np.dtype([("dose", np.int64), ("vaccine", np.int64)])  # which they wait for; their first


class Offer(NamedTuple):
    line: int
    vaccine: int
    groups: np.ndarray  # [group] whether it is for them


class Turn(NamedTuple):
    """Offers that are served together. `quota`, `order` and `back` are for replays."""

    offers: list[Offer]
    after_days: int
    quota: int = NONE  # of `Schedule.pace`, which limits it by day
    order: int = NONE  # of `Schedule.order`, which limits it by how far the record has been given
    back: int = 0  # so many turns, up to this one, are repeated for each day of the record
    claim: Claim = FIRST_DOSES  # that it is part of

    def groups(self, count: int) -> np.ndarray:
        """[group] whether any of its offers is for them."""
        return np.any([np.zeros(count, bool), *(offer.groups for offer in self.offers)], axis=0)


def lines_of(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """The lines, and [line, vaccine] the one that people join after that dose."""
    vaccines = list(vaccines_of(scenario).values())
    later = [SECOND, BOOSTER] if has_boosters(scenario) else [SECOND]
    lines = [(FIRST, 0), *((dose, first) for dose in later for first in range(len(vaccines)))]
    then = np.full((len(lines), len(vaccines)), NONE)
    for first, vaccine in enumerate(vaccines):
        completed = lines.index((BOOSTER, first)) if BOOSTER in later else NONE
        then[lines.index((SECOND, first))] = completed
        then[0, first] = lines.index((SECOND, first)) if vaccine.second else completed
    return np.array(lines, _LINE), then


def eligible_groups(scenario: Scenario) -> np.ndarray:
    """[vaccine, group]"""
    vaccines = vaccines_of(scenario).values()
    return np.array([[g in (v.groups or [g]) for g in scenario.groups] for v in vaccines])


def turns_of(scenario: Scenario, claim: Claim, lines: np.ndarray) -> list[Turn]:
    """A claim that goes by tier has one for each."""
    names, tier_of = list(scenario.groups), per_group(scenario, "tier")
    named = np.array([name in (claim.groups or [name]) for name in names])
    named &= [tier in (claim.tiers or [tier]) for tier in tier_of]
    served = [named & (tier_of == tier) for tier in tiers(scenario)] if claim.by_tier else [named]
    offers, claim = list(_offers(scenario, claim, lines)), claim.model_copy()  # its turns' own
    return [
        Turn(
            [o._replace(groups=o.groups & groups) for o in offers],
            claim.after_days or 0,
            claim=claim,
        )
        for groups in served
        if groups.any()
    ]


def _offers(scenario: Scenario, claim: Claim, lines: np.ndarray) -> Iterator[Offer]:
    vaccines, named = list(vaccines_of(scenario).values()), vaccine_place(scenario, claim.vaccine)
    eligible = eligible_groups(scenario)
    if claim.dose == "first":
        # What fewer people may have goes first, so that it is not left over.
        order = np.argsort(eligible @ per_group(scenario, "size"), kind="stable").tolist()
        yield from (Offer(0, own, eligible[own]) for own in ([named] if claim.vaccine else order))
        return
    for line, (dose, first) in enumerate(lines.tolist()):
        own = named if claim.vaccine else first
        if DOSES[dose] == claim.dose and all(
            getattr(vaccines[place], claim.dose)
            for place in ((own, first) if dose == SECOND else (own,))
        ):
            yield Offer(line, own, eligible[own] | (own == first))
