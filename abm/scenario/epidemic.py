"""The keys that describe people, the disease and its spread."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from abm.fields import (
    AGENTS_ONLY,
    Amount,
    Count,
    Curve,
    Day,
    Days,
    Fault,
    Number,
    Section,
    Share,
    Spread,
    Text,
    points,
)

Period = Annotated[float, Field(strict=True, ge=0.05, le=10_000)]
Shape = Annotated[float, Field(strict=True, ge=0.1, le=1000)]
Delay = Annotated[float, Field(strict=True, ge=0.05, le=365)]
Factor = Annotated[float, Field(strict=True, ge=0, le=100)]
Reproduction = Annotated[float, Field(strict=True, ge=0, le=100)]


class Initial(Section):
    exposed: Share = 0
    infectious: Share = 0
    immune: Share = 0
    primed: Share = 0
    exposed_people: Amount = 0
    infectious_people: Amount = 0
    one_dose: Share = 0
    one_dose_days_ago: Days | None = None
    two_doses: Share = 0
    two_doses_days_ago: Days | None = None
    vaccine: Text | None = None
    immune_days_ago: Days | None = None
    # People, as a result of infections before day 0
    in_hospital: Amount | None = None
    to_be_admitted: Amount | None = None
    to_die: Amount | None = None

    @model_validator(mode="after")
    def _is_said_once(self) -> Self:
        for state in "exposed", "infectious":
            if getattr(self, state) and getattr(self, f"{state}_people"):
                raise ValueError(f"has both `{state}` and `{state}_people`. Keep one.")
        for held in "one_dose", "two_doses":
            if getattr(self, held) and getattr(self, f"{held}_days_ago") is None:
                raise Fault((f"{held}_days_ago",), "is missing. Say when that dose was given.")
        return self


class Group(Section):
    size: Count
    tier: Annotated[Count, Field(ge=1)] = 1
    willing: Share = 1
    symptomatic: Share | None = None
    admission: Share = 0
    fatality: Share = 0
    susceptibility: Annotated[Amount, Field(le=1000)] = 1
    life_years: Annotated[Amount, Field(le=150)] | None = None
    outside_risk: Annotated[Amount, Field(le=1000)] = 1
    mixes_as: Text | None = None
    initial: Initial = Initial()

    def initial_shares(self) -> tuple[float, float, float, float]:
        """Exposed, infectious, immune and primed."""
        initial = self.initial
        exposed = initial.exposed + initial.exposed_people / max(self.size, 1)
        infectious = initial.infectious + initial.infectious_people / max(self.size, 1)
        return exposed, infectious, initial.immune, initial.primed

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if not self.size and (self.initial.exposed_people or self.initial.infectious_people):
            raise Fault(("initial",), "has cases, but the group has nobody. Remove them.")
        if (total := sum(self.initial_shares())) > 1 + 1e-12:
            raise Fault(("initial",), f"the shares add up to {total:g}. Lower them to 1 or less.")
        if self.initial.one_dose > self.willing:
            raise Fault(("initial", "one_dose"), "is more than `willing`. Lower it, or raise that.")
        if self.initial.one_dose + self.initial.two_doses > self.willing + 1e-12:
            message = "with `one_dose`, is more than `willing`. Lower it, or raise that."
            raise Fault(("initial", "two_doses"), message)
        return self


class Disease(Section):
    latent_days: Period
    infectious_days: Period
    symptomatic: Share = 1
    latent_shape: Annotated[Shape, AGENTS_ONLY] = 1
    infectious_shape: Annotated[Shape, AGENTS_ONLY] = 1
    infectiousness_cv: Annotated[Spread, AGENTS_ONLY] = 0
    susceptibility_cv: Annotated[Spread, AGENTS_ONLY] = 0
    admission_delay_days: Delay | None = None
    stay_days: Delay | None = None
    death_delay_days: Delay | None = None
    delay_shape: Shape = 4

    def days_from_end_to_death(self) -> float:
        """Their mean. A death comes when the infectious period has ended."""
        return max((self.death_delay_days or 0) - self.latent_days - self.infectious_days, 0)

    @model_validator(mode="after")
    def _death_comes_last(self) -> Self:
        least = self.latent_days + self.infectious_days
        if (self.death_delay_days or least) < least - 1e-9:
            raise Fault(
                ("death_delay_days",),
                f"counts from infection, so it cannot be less than the {least:g} days that people"
                " are latent and infectious. Raise it, or leave it out.",
            )
        return self


class Introduction(Section):
    day: Day = 0
    days: Days = 1
    people: Amount


class Variant(Section):
    transmissibility: Factor = 1
    severity: Factor = 1
    introduced: Introduction | None = None


class Drift(Section):
    target: Reproduction
    per_day: Number = 0
    relaxation_days: Annotated[Amount, Field(ge=1)] = 30
    noise: Annotated[Amount, Field(le=1)] = 0
    ceiling: Annotated[Reproduction, Field(gt=0)] = 3


class Transmission(Section):
    reproduction: Curve[Reproduction] = 0.0
    outside_per_day: Curve[Share] = 0.0
    within: Text | None = None
    drift: Drift | None = None

    def is_from_people(self) -> bool:
        return self.drift is not None or any(value for _, value in points(self.reproduction))

    def is_from_outside(self) -> bool:
        return any(value for _, value in points(self.outside_per_day))

    @model_validator(mode="after")
    def _is_defined_throughout(self) -> Self:
        steps = points(self.reproduction)
        if steps[0][0] != 0:
            raise Fault(("reproduction",), "has no value for day 0. Start with [0, value].")
        if self.drift and (start := max(steps[-1][1], self.drift.target)) > self.drift.ceiling:
            raise Fault(
                ("drift", "ceiling"),
                f"R is held below {self.drift.ceiling:g}, yet starts at or aims for {start:g}."
                " Raise the ceiling.",
            )
        return self
