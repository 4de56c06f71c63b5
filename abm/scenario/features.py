"""The features that only individuals can show, and a scenario without them."""

from typing import Any

from abm.scenario.scenario import Scenario, as_resolved
from abm.scenario.study import shared_deliveries

# Each key that the mean field leaves out, and the value at which it does nothing
_NEUTRAL: dict[str, Any] = {
    "contacts.activity_cv": 0,
    "contacts.within_catchment": 0,
    "contacts.layers": {},
    "disease.latent_shape": 1,
    "disease.infectious_shape": 1,
    "disease.infectiousness_cv": 0,
    "disease.susceptibility_cv": 0,
    "adherence.missed": 0,
    "adherence.refusal_clustering": {},
    "adherence.contacts_after_dose": 1,
    "centres.named": {},
}
NETWORK = "the contact network"


def _in_use(scenario: Scenario) -> list[str]:
    parts = {key: key.split(".") for key in _NEUTRAL}
    return [
        key for key, (a, b) in parts.items() if getattr(getattr(scenario, a), b) != _NEUTRAL[key]
    ]


def left_out(scenario: Scenario) -> list[str]:
    """What this scenario uses that the mean-field and direct engines cannot represent."""
    return [NETWORK] * (scenario.contacts.fixed_share() > 0) + _in_use(scenario)


def simplified(scenario: Scenario) -> Scenario:
    """Without any of that: the scenario whose limit, for many agents, is the mean field."""
    scenario, sites = as_resolved(scenario), scenario.centres.named.values()
    changes = {key: _NEUTRAL[key] for key in _in_use(scenario)}
    if own := [delivery for site in sites for delivery in site.deliveries]:
        changes |= {
            "supply.weekly_doses": None,
            "supply.deliveries": [*shared_deliveries(scenario), *own],
        }
    if scenario.contacts.fixed_share():
        changes["contacts.kind"] = "mixed"
    return scenario.replace(changes)
