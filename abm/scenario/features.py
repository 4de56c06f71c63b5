"""The features that only individuals can show, and a scenario without them."""

from collections.abc import Iterable, Sequence
from typing import Any

from abm.fields import AGENTS_ONLY, dotted
from abm.scenario.policies import PICKS, Policy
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


def claim_keys(scenario: Scenario, policies: Iterable[str], names: Sequence[str]) -> list[str]:
    """Those of these names that the claims of these policies use."""
    return [
        dotted(("policies", policy, "claims", place, name))
        for policy in policies
        for place, claim in enumerate(scenario.policies.get(policy, Policy()).claims or ())
        for name in names
        if getattr(claim, name)
    ]


def reacting_keys(scenario: Scenario, policies: Iterable[str]) -> list[str]:
    """Those by which the epidemic acts back on transmission, or on these policies' doses."""
    return ["responses"] * bool(scenario.responses) + claim_keys(scenario, policies, ["when"])


def left_out(scenario: Scenario, policies: Iterable[str] = ()) -> list[str]:
    """What it and these policies use that the mean-field and direct engines cannot represent."""
    network = [NETWORK] * (scenario.contacts.fixed_share() > 0)
    return network + _in_use(scenario) + claim_keys(scenario, policies, PICKS)


def simplified(scenario: Scenario) -> Scenario:
    """Without any of that, and without reactions: the agents' mean is then the mean field.

    Chance moves the day on which a level is crossed, and no mean field has that spread.
    """
    scenario, sites = as_resolved(scenario), scenario.centres.named.values()
    changes: dict[str, Any] = dict.fromkeys(_in_use(scenario))
    if own := [delivery for site in sites for delivery in site.deliveries]:
        changes |= {
            "supply.weekly_doses": None,
            "supply.deliveries": [*shared_deliveries(scenario), *own],
        }
    changes["responses"], plain = None, {"order": None, "when": None}
    for name, policy in scenario.policies.items():
        if claim_keys(scenario, [name], [*PICKS, "when"]):
            kept = [dict(claim) | plain for claim in policy.claims or () if not claim.ring]
            changes[dotted(("policies", name, "claims"))] = kept
    if scenario.contacts.fixed_share():
        changes["contacts.kind"] = "mixed"
    return scenario.replace(changes)
