"""A policy is an ordered list of claims on today's doses. The eight built-in ones are here."""

from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from abm.fields import (
    MANY,
    ONE,
    ONE_OR_MANY,
    Amount,
    Count,
    Day,
    Days,
    EarlierDay,
    Fault,
    Named,
    Section,
    Share,
    Switch,
    Text,
    empty,
)
from abm.scenario.reactions import Condition, Ring

PICKS = ("ring", "order")  # the keys with which a claim picks individuals


class Claim(Section):
    dose: Literal["first", "second", "booster"]
    after_days: Days | None = None
    vaccine: Text | None = None
    groups: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    tiers: Annotated[tuple[Count, ...], Field(min_length=1)] | None = None
    by_tier: Switch = True
    from_day: Day | None = None
    until_day: Day | None = None  # the first on which it no longer applies
    until_coverage: Share | None = None
    when: Condition | None = None
    ring: Ring | None = None
    order: Literal["most_contacts"] | None = None

    @model_validator(mode="after")
    def _has_interval(self) -> Self:
        if self.dose != "first" and self.after_days is None:
            raise Fault(("after_days",), "is missing. Give the days since the dose before.")
        if self.dose == "first" and self.after_days is not None:
            raise Fault(("after_days",), "applies to second doses and boosters only. Remove it.")
        return self

    @model_validator(mode="after")
    def _days_are_in_order(self) -> Self:
        if self.until_day is not None and self.until_day < (self.from_day or 0):
            raise Fault(("until_day",), "is before `from_day`. Give a later day.")
        return self


class Replay(Section):
    """Doses that were given: a count for every `step_days`, from `day` on."""

    first_doses: tuple[Count, ...] = ()
    second_doses: tuple[Count, ...] = ()
    groups: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    vaccine: Text | None = None
    day: EarlierDay = 0
    step_days: Days = 1

    @model_validator(mode="after")
    def _has_doses(self) -> Self:
        if not self.model_fields_set & {"first_doses", "second_doses"}:
            raise Fault(("first_doses",), "is missing. Add it.")
        return self


Replays = Annotated[
    Annotated[Replay, Tag(ONE)]
    | Annotated[tuple[Replay, ...], Field(min_length=1, max_length=2000), Tag(MANY)],
    ONE_OR_MANY,
]


class Policy(Section):
    claims: tuple[Claim, ...] | None = None
    replay: Replays | None = None
    like: Text | None = None
    interval_days: Days | None = None
    through_tier: Count | None = None
    reserve: Share | None = None
    willingness: Named[Amount] = empty()
    announced_day: Day = 0

    def replayed(self) -> tuple[Replay, ...]:
        """The parts of its replay, if it has one."""
        return (self.replay,) if isinstance(self.replay, Replay) else self.replay or ()


LABEL_DAYS = 21  # the shortest interval on the label

FIRST_DOSES = Claim(dose="first")


def _second_priority(interval: int, tiers: list[int], through: int) -> list[Claim]:
    return [Claim(dose="second", after_days=interval), FIRST_DOSES]


def _first_priority(interval: int, tiers: list[int], through: int) -> list[Claim]:
    return [FIRST_DOSES, Claim(dose="second", after_days=interval)]


def _standard(interval: int, tiers: list[int], through: int) -> list[Claim]:
    return [Claim(dose="second", after_days=interval, by_tier=False), FIRST_DOSES]


def _extended(interval: int, tiers: list[int], through: int) -> list[Claim]:
    claims = [Claim(dose="second", after_days=interval, by_tier=False)]
    for tier in tiers:
        claims.append(Claim(dose="first", tiers=(tier,)))
        claims.append(Claim(dose="second", after_days=min(LABEL_DAYS, interval), tiers=(tier,)))
    return claims


def _mixed(interval: int, tiers: list[int], through: int) -> list[Claim]:
    ahead = [Claim(dose="first", tiers=(tier,)) for tier in tiers if tier <= through]
    return ahead + _second_priority(interval, tiers, through)


# name: its claims, its interval in days, the share of second doses that it reserves
BUILT_IN: dict[str, tuple[Callable[[int, list[int], int], list[Claim]], int, float]] = {
    "none": (lambda *_: [], 0, 0),
    "standard": (_standard, LABEL_DAYS, 1),
    "in_label": (_extended, 42, 0),
    "off_label": (_extended, 84, 0),
    "second_priority": (_second_priority, 84, 0),
    "first_priority": (_first_priority, 84, 0),
    "mixed": (_mixed, 84, 0),
    "single_dose": (lambda *_: [FIRST_DOSES], 0, 0),
}


def spell_out(name: str, policy: Policy, tiers: list[int]) -> Policy:
    """The policy with its claims and reserve, taken from the built-in one that it builds on."""
    if policy.claims is not None or policy.replay:
        return policy
    build, interval, reserve = BUILT_IN[policy.like or name]
    through = tiers[0] if policy.through_tier is None else policy.through_tier
    claims = tuple(build(policy.interval_days or interval, tiers, through))
    reserve = reserve if policy.reserve is None else policy.reserve
    return policy.model_copy(update={"claims": claims, "reserve": reserve})
