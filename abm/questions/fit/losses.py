"""What the fitted scenario cannot take over from the user's."""

from abm.errors import warn
from abm.fields import dotted, points
from abm.questions.fit.handover import OF_DELIVERY
from abm.questions.fit.starting import HELD
from abm.scenario import Scenario
from abm.scenario.features import left_out
from abm.scenario.nested import value_at
from abm.scenario.overrides import split_key
from abm.scenario.uncertainty import Distribution


def kept_uncertainty(fitted: Scenario, scenario: Scenario) -> dict[str, Distribution]:
    """The scenario's entries, but for those whose draws would overwrite what the fit set."""
    kept, dropped, fixed = {}, [], []
    for key, spread in scenario.uncertainty.items():
        parts = split_key(key)
        is_state = parts[0] == "groups" and parts[2] == "initial" and parts[-1] not in HELD
        is_fitted = is_state or parts[:2] == ("transmission", "reproduction")
        if is_fitted or value_at(scenario, parts) != value_at(fitted, parts):
            dropped.append(key)
            continue
        kept[key] = spread
        if _shapes_curve(parts):
            fixed.append(key)
    if dropped:
        warn(
            f"uncertainty: fitted.toml goes without the entries for {', '.join(dropped)}, as their"
            " draws would replace what the fit has set."
        )
    if fixed:
        warn(
            f"uncertainty: the fit takes the stated values of {', '.join(fixed)}. fitted.toml still"
            " draws them, so its replicates stray from the fitted curve."
        )
    return kept


def _shapes_curve(parts: tuple[str | int, ...]) -> bool:
    """Among the unvaccinated, and before any drift."""
    if parts[0] == "groups":
        return parts[-1] in ("size", "admission", "fatality", "outside_risk", "susceptibility")
    is_epidemic = parts[0] in ("disease", "contacts", "transmission", "variants", "immunity")
    return is_epidemic and parts[1] not in ("symptomatic", "drift")


def warn_of_losses(
    scenario: Scenario, fitted: Scenario, first: int, span: tuple[int, int], vaccinates: bool
) -> None:
    """Of keys that the user set, and that the fit or `fitted` does not follow over its `span`."""
    start, end = span
    if scenario.immunity and start > first:
        warn("immunity: in fitted.toml, all the recovered of a group did so on their mean day.")
    last_step = points(scenario.transmission.reproduction)[-1][0]
    if last_step >= max(end, 1):
        warn(
            "transmission.reproduction: fitted.toml goes without its steps after the data. Add"
            " them there if you still expect them."
        )
    old, new = scenario.transmission.drift, fitted.transmission.drift
    if old and new and new.ceiling > old.ceiling:
        warn(f"transmission.drift.ceiling: is raised to {new.ceiling:g}, where the drift starts.")
    lost = [
        dotted(("groups", name, "initial", key))
        for name, group in scenario.groups.items()
        for key in ("primed", "one_dose", "two_doses")
        if first < 0 and getattr(group.initial, key)
    ]
    if lost:
        warn(
            f"{', '.join(lost)}: the fit begins before day 0 with nobody protected, so fitted.toml"
            " leaves this out. Add what you need there."
        )
    if vaccinates and (keys := [key for key in left_out(scenario) if key in OF_DELIVERY]):
        warn(
            f"{', '.join(keys)}: neither the fit nor fitted.toml makes up for this, so the agents'"
            " deaths may stray from the fitted curve once doses are given."
        )
