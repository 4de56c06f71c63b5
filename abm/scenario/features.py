"""The features that only individuals can show, and a scenario without them."""

from typing import Any

from abm.fields import AGENTS_ONLY
from abm.scenario.scenario import Scenario, as_resolved
from abm.scenario.study import shared_deliveries

NETWORK = "the contact network"


def _in_use(scenario: Scenario) -> list[str]:
    return [
        f"{section}.{key}"
        for section in ("contacts", "disease", "adherence", "centres")
        for keys in [getattr(scenario, section)]
        for key, field in type(keys).model_fields.items()
        if AGENTS_ONLY in field.metadata
        and getattr(keys, key) != field.get_default(call_default_factory=True)
    ]


def left_out(scenario: Scenario) -> list[str]:
    """What this scenario uses that the mean-field and direct engines cannot represent."""
    return [NETWORK] * (scenario.contacts.fixed_share() > 0) + _in_use(scenario)


def simplified(scenario: Scenario) -> Scenario:
    """Without any of that: the scenario whose limit, for many agents, is the mean field."""
    scenario, sites = as_resolved(scenario), scenario.centres.named.values()
    changes: dict[str, Any] = dict.fromkeys(_in_use(scenario))
    if own := [delivery for site in sites for delivery in site.deliveries]:
        changes |= {
            "supply.weekly_doses": None,
            "supply.deliveries": [*shared_deliveries(scenario), *own],
        }
    if scenario.contacts.fixed_share():
        changes["contacts.kind"] = "mixed"
    return scenario.replace(changes)
