"""The sliders, and the scenario keys that each one moves."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from abm.fields import dotted, points
from abm.scenario import Scenario
from abm.scenario.efficacy import DEATH, INFECTION, SYMPTOMS, two_dose_peaks
from abm.scenario.overrides import split_key
from abm.scenario.study import delivered_by_day, held_shares, per_group, vaccine_key, vaccines_of
from abm.scenario.vaccine import EFFECTS
from abm.vaccination.schedule import pooled_schedule


class Slider(NamedTuple):
    label: Callable[[float], str]
    start: float
    most: float
    step: float
    changes: Callable[[float], dict[str, Any]]

    def stops(self, values: Iterable[float] | None = None) -> list[float]:
        """At these values, or else at every step, and in either case where it starts."""
        values = np.arange(0, self.most + self.step / 2, self.step) if values is None else values
        others = {float(round(value, 6)) for value in values}
        return sorted({self.start, *(v for v in others if self.label(v) != self.label(self.start))})


def sliders(scenario: Scenario) -> dict[str, Slider]:
    people, days = scenario.population, scenario.days
    unit = 10 ** max(len(str(people)) - 2, 0)
    doses = delivered_by_day(scenario)[-1]
    capacity = round(min(7 * pooled_schedule(scenario).capacity.max(), people))
    one, two = two_dose_peaks(scenario)[:, [INFECTION, SYMPTOMS, DEATH]].sum(axis=1)
    willing = np.average(per_group(scenario, "willing"), weights=per_group(scenario, "size"))
    reproduction = points(scenario.transmission.reproduction)[0][1]
    dropout = points(scenario.adherence.dropout)[-1][1]

    def supply(wanted: float) -> dict[str, Any]:
        if doses:
            return {"supply.scale": round(scenario.supply.scale * wanted / doses, 9)}
        return {
            "supply": {
                "deliveries": [
                    {"days": days, "doses": wanted, "vaccine": next(iter(scenario.vaccines), None)}
                ]
            }
        }

    def weekly(wanted: float) -> dict[str, Any]:
        own = {
            dotted(("centres", "named", n, "weekly_capacity")): None for n in scenario.centres.named
        }
        return own | {"centres.weekly_capacity": wanted if wanted < people else None}

    def weekly_label(doses: float) -> str:
        return "Capacity: " + (f"{doses:,.0f} doses a week" if doses < people else "no limit")

    def one_dose(percent: float) -> dict[str, Any]:
        changes = {}
        for name, vaccine in vaccines_of(scenario).items():
            if second := vaccine.second:
                stated = second.stated() | (
                    second.by_interval[0].stated() if second.by_interval else {}
                )
                for effect in EFFECTS:
                    curve = [
                        [d, round(e * percent / 100, 9)] for d, e in points(stated.get(effect, 0))
                    ]
                    value = curve if len(curve) > 1 else curve[0][1]
                    changes[dotted((*vaccine_key(scenario, name), "first", effect))] = (
                        value if effect in stated else None
                    )
        return changes

    def everyone(percent: float) -> dict[str, Any]:
        shares = held_shares(scenario)[:, 0].clip(min=percent / 100)  # the dosed were willing
        keys = (dotted(("groups", name, "willing")) for name in scenario.groups)
        return dict(zip(keys, shares.tolist(), strict=True))

    def spread(value: float) -> dict[str, Any]:
        return {"transmission.reproduction": round(value, 6), "transmission.drift": None}

    found = {
        "supply": Slider(
            "Supply: {:,.0f} doses".format, doses, max(2 * people, doses), unit, supply
        ),
        "capacity": Slider(weekly_label, capacity, people, unit, weekly),
        "efficacy": Slider(
            "One dose: {:.0f}% as good as two".format, 100 * one / (two or 1), 100, 5, one_dose
        ),
        "reproduction": Slider(
            "Reproduction number R: {:.1f}".format, reproduction, max(4, reproduction), 0.1, spread
        ),
        "willing": Slider("Uptake: {:.0f}%".format, 100 * float(willing), 100, 5, everyone),
        "dropout": Slider(
            "Miss their second dose: {:.0f}%".format,
            100 * dropout,
            100,
            5,
            lambda p: {"adherence.dropout": p / 100},
        ),
    }
    if not scenario.transmission.is_from_people():
        del found["reproduction"]
    return found


def adjusted(scenario: Scenario, moved: Mapping[str, float]) -> Scenario:
    """A slider that is where it starts changes nothing. What any other sets is then certain."""
    known, changes = sliders(scenario), dict[str, Any]()
    for name, value in moved.items():
        changes |= known[name].changes(value) if value != known[name].start else {}
    for key in scenario.uncertainty:
        if any(split_key(key)[: len(own)] == own for own in map(split_key, list(changes))):
            changes[dotted(("uncertainty", key))] = None
    return scenario.replace(changes)
