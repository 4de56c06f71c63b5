"""The keys that describe what a dose does, and what an infection leaves."""

import itertools
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from abm.fields import Curve, Day, Days, Fault, Named, Section, Share, Text, empty

EFFECTS = ("infection", "symptoms", "admission", "death", "transmission")
DOSES = ("first", "second", "booster")


class Efficacy(Section):
    """Each is a number, or a curve over the days since the dose or since recovery."""

    infection: Curve[Share] | None = None
    symptoms: Curve[Share] | None = None
    admission: Curve[Share] | None = None
    death: Curve[Share] | None = None
    transmission: Curve[Share] | None = None

    def stated(self) -> dict[str, Curve[float]]:
        return {name: value for name in EFFECTS if (value := getattr(self, name)) is not None}


class Dose(Efficacy):
    onset_days: Day = 0


class AfterInterval(Efficacy):
    interval_days: Day


class SecondDose(Dose):
    boosts_within_days: Day | None = None
    by_interval: Annotated[tuple[AfterInterval, ...], Field(max_length=50)] = ()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(a.interval_days >= b.interval_days for a, b in itertools.pairwise(self.by_interval)):
            raise Fault(("by_interval",), "is out of order. List the shortest interval first.")
        return self


class OtherEfficacies(Section):
    """Of each dose, where they differ from the general ones."""

    first: Efficacy | None = None
    second: Efficacy | None = None
    booster: Efficacy | None = None


class InGroup(OtherEfficacies):
    against: Named[OtherEfficacies] = empty()


class VariantByShare(OtherEfficacies):
    """A variant whose share is given, and that does not spread by itself."""

    share: Curve[Share] = 1.0


class Vaccine(Section):
    action: Literal["leaky", "all_or_nothing"] = "leaky"
    first: Dose
    second: SecondDose | None = None
    booster: Dose | None = None
    primed_onset_days: Day | None = None
    variant: VariantByShare | None = None
    against: Named[OtherEfficacies] = empty()
    by_group: Named[InGroup] = empty()
    groups: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    shelf_life_days: Days | None = None

    def others(self) -> dict[tuple[str, ...], OtherEfficacies]:
        """Every entry that differs from the general one, by its key."""
        found: dict[tuple[str, ...], OtherEfficacies] = {}
        found |= {("variant",): self.variant} if self.variant else {}
        found |= {("against", name): entry for name, entry in self.against.items()}
        for group, own in self.by_group.items():
            found["by_group", group] = own
            found |= {("by_group", group, "against", n): e for n, e in own.against.items()}
        return found

    @model_validator(mode="after")
    def _speaks_of_its_own_doses(self) -> Self:
        for (key, entry), dose in itertools.product(self.others().items(), DOSES):
            if getattr(entry, dose) and not getattr(self, dose):
                raise Fault(
                    (*key, dose), f"is of a dose that it lacks. Add `{dose}`, or remove this."
                )
            if entry is self.variant and getattr(self, dose) and not getattr(entry, dose):
                raise Fault((*key, dose), "is missing. Add it.")
        return self


class Immunity(Efficacy):
    against: Named[Efficacy] = empty()
