"""The keys that describe people, the disease and its spread."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from abm.scenario.fields import (
    Amount,
    Count,
    Curve,
    Fault,
    Named,
    Number,
    Section,
    Share,
    Text,
    points,
)

Period = Annotated[float, Field(strict=True, ge=0.05, le=10_000)]
Contact = Annotated[float, Field(strict=True, ge=0, le=1000)]
Reproduction = Annotated[float, Field(strict=True, ge=0, le=100)]


class Initial(Section):
    exposed: Share = 0
    infectious: Share = 0
    immune: Share = 0

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if (total := self.exposed + self.infectious + self.immune) > 1 + 1e-12:
            raise ValueError(f"the shares add up to {total:g}. Lower them to 1 or less in all.")
        return self


class Group(Section):
    size: Annotated[Count, Field(ge=1)]
    tier: Annotated[Count, Field(ge=1)] = 1
    willing: Share = 1
    fatality: Share = 0
    mixes_as: Text | None = None
    initial: Initial = Initial()


class Disease(Section):
    latent_days: Period
    infectious_days: Period
    symptomatic: Share = 1


class Contacts(Section):
    kind: Literal["network", "mixed"] = "network"
    degree: Contact | None = None
    matrix: Named[Named[Contact]] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.degree is None) == (self.matrix is None):
            raise ValueError("needs exactly one of `degree` and `matrix`. Give one, not both.")
        return self


class Drift(Section):
    target: Reproduction
    per_day: Number = 0
    relaxation_days: Annotated[Amount, Field(ge=1)] = 30
    noise: Annotated[Amount, Field(le=1)] = 0
    ceiling: Annotated[Reproduction, Field(gt=0)] = 3


class Transmission(Section):
    reproduction: Curve[Reproduction]
    within: Text | None = None
    drift: Drift | None = None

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
