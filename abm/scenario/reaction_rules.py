"""Rules on conditions, rings, orders and responses that span the sections of a scenario."""

from abm.errors import warn
from abm.fields import Fault, dotted
from abm.scenario import outcomes
from abm.scenario.campaign_rules import must_be_among
from abm.scenario.nested import Key
from abm.scenario.policies import PICKS, Claim
from abm.scenario.reactions import Condition
from abm.scenario.study import Study


def check_responses(study: Study) -> None:
    for name, response in study.responses.items():
        _check_condition(study, response.when, ("responses", name, "when"))
        _check_condition(study, response.until, ("responses", name, "until"))
        if response.reproduction_factor < 1 and not study.transmission.is_from_people():
            warn(
                f"{dotted(('responses', name, 'reproduction_factor'))}: has no effect, as R is 0."
                " It does not lower infection from outside."
            )


def check_reactions(study: Study, claim: Claim, key: Key) -> None:
    _check_condition(study, claim.when, (*key, "when"))
    for pick in PICKS:
        if getattr(claim, pick) and not study.contacts.is_network():
            raise Fault(
                (*key, pick),
                "needs lasting contacts, and this scenario has none. Give it a network, as"
                ' contacts = { kind = "network", degree = 8 }, or remove this key.',
            )
    if claim.ring and not any(
        study.disease.symptomatic if group.symptomatic is None else group.symptomatic
        for group in study.groups.values()
    ):
        warn(f"{dotted((*key, 'ring'))}: finds no cases, as nobody is `symptomatic`.")


def _check_condition(study: Study, condition: Condition | None, key: Key) -> None:
    if condition is None:
        return
    measures = [outcome.name for outcome in outcomes.ALL if not outcome.is_peak]
    must_be_among(measures, condition.measure, "measure", (*key, "measure"))
    must_be_among(["all", *study.groups], condition.group, "group", (*key, "group"))
    measure = outcomes.named(condition.measure)
    if reason := measure.lacks(study):
        reason = reason.removeprefix("outcome: ")
        raise Fault((*key, "measure"), f"this scenario has no {measure.label}: {reason}")
    for side, level in ("above", condition.above), ("below", condition.below):
        if measure.kind == "state" and level and level < 1:
            warn(f"{dotted((*key, side))}: {level:g} is less than one person. It is not a share.")
