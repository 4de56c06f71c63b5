"""Hill and Keeling's allocation of a fixed stock, for a scenario's groups."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.errors import InputError, warn
from abm.reference import hill_keeling
from abm.results.findings import Findings
from abm.scenario import Scenario
from abm.scenario.efficacy import two_dose_peaks
from abm.scenario.study import delivered_by_day, held_shares, initial_shares, per_group, vaccines_of
from abm.scenario.vaccine import EFFECTS


def groups_at_risk(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """The willing people of each group, and their relative risk of death, or else of infection."""
    risks = (
        per_group(scenario, "outside_risk")
        * per_group(scenario, "susceptibility")
        * (1 - initial_shares(scenario)[:, 2])
    )
    fatality = per_group(scenario, "fatality")
    people = per_group(scenario, "size") * per_group(scenario, "willing")
    return people, risks * (fatality if fatality.any() else 1)


@dataclass(frozen=True)
class Stock:
    scenario: Scenario
    doses: float
    relative_efficacy: float

    def strategies(self) -> dict[str, hill_keeling.Allocation]:
        given = *groups_at_risk(self.scenario), self.doses, self.relative_efficacy
        one, two = hill_keeling.homogeneous(*given)
        return {"best mix": hill_keeling.heterogeneous(*given), "one dose": one, "two doses": two}

    def rows(self, homogeneous: bool) -> pd.DataFrame:
        mix, *pure = self.strategies().values()
        best = max(pure, key=lambda allocation: allocation.averted) if homogeneous else mix
        doses = {"first_doses": best.first_doses, "second_doses": best.second_doses}
        return pd.DataFrame({"group": list(self.scenario.groups), **doses})


def allocate(
    scenario: Scenario, doses: float | None, relative_efficacy: float | None, homogeneous: bool
) -> Findings:
    """What is not given is the scenario's: all of its supply, and its efficacies at their best."""
    vaccine, *others = vaccines_of(scenario).values()
    if others or not vaccine.second or vaccine.groups or vaccine.by_group:
        raise InputError(
            f"{'vaccines' if scenario.vaccines else 'vaccine'}: the allocation is for one two-dose"
            " vaccine that is the same for everyone, without `groups` or efficacies by group."
            " Use `abm optimise`."
        )
    if vaccine.booster or scenario.immunity or vaccine.others():
        warn("The allocation leaves out boosters, reinfection, and all variants but the first.")
    if relative_efficacy is None:
        effect = "death" if per_group(scenario, "fatality").any() else "infection"
        one, two = two_dose_peaks(scenario)[:, EFFECTS.index(effect)]
        if not 0 < two >= one:
            raise InputError(
                f"vaccine.second.{effect}: is 0, or below one dose's. Give --relative-efficacy."
            )
        relative_efficacy = float(one / two)
    if held_shares(scenario).any() or initial_shares(scenario)[:, 3].any():
        warn(
            "The allocation treats everyone as unvaccinated: it leaves out held doses and `primed`."
        )
    doses = float(delivered_by_day(scenario)[-1]) if doses is None else doses
    settings = {
        "command": "allocate",
        "title": scenario.title,
        "doses": doses,
        "relative_efficacy": relative_efficacy,
        "homogeneous": homogeneous,
    }
    rows = Stock(scenario, doses, relative_efficacy).rows(homogeneous)
    return Findings(scenario, settings, {"summary": rows})


def stock_of(findings: Findings) -> Stock:
    settings = findings.settings
    return Stock(findings.scenario, settings["doses"], settings["relative_efficacy"])
