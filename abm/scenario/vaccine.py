"""The keys that describe what a dose does."""

from typing import Literal

from abm.scenario.fields import Day, Section, Share

EFFECTS = ("infection", "symptoms", "death", "transmission")


class Dose(Section):
    onset_days: Day = 0
    infection: Share = 0
    symptoms: Share | None = None
    death: Share | None = None
    transmission: Share = 0

    def efficacies(self) -> tuple[float, ...]:
        """In the order of `EFFECTS`. What prevents infection prevents all that follows it."""
        symptoms = self.infection if self.symptoms is None else self.symptoms
        death = symptoms if self.death is None else self.death
        return self.infection, symptoms, death, self.transmission


class SecondDose(Dose):
    boosts_within_days: Day | None = None


class Vaccine(Section):
    action: Literal["leaky"] = "leaky"
    first: Dose
    second: SecondDose
