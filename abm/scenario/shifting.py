"""A scenario with another day 0. Whatever has a day keeps its place in the calendar."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from abm import limits
from abm.fields import ByWeek, Curve, by_week, dotted, interpolate, points
from abm.scenario.logistics import Delivery, Period
from abm.scenario.nested import value_at
from abm.scenario.policies import Replay
from abm.scenario.scenario import Scenario, as_resolved
from abm.scenario.study import shared_deliveries, vaccine_key, vaccines_of


def shifted(scenario: Scenario, days: int, changes: dict[str, Any]) -> Scenario:
    """From this many days later. The `changes` must bring R and the people's state up to date."""
    start = scenario.start and scenario.start + datetime.timedelta(days)
    scenario, redated = as_resolved(scenario), scenario.replace({"start": start})
    moved: dict[tuple, Any] = {
        ("supply", "weekly_doses"): None,
        ("supply", "deliveries"): _deliveries(shared_deliveries(scenario), days),
        ("supply", "failures"): _periods(scenario.supply.failures, days),
        ("centres", "closed"): _periods(scenario.centres.closed, days),
        ("centres", "weekly_capacity"): _weekly(scenario.centres.weekly_capacity, days),
        ("transmission", "outside_per_day"): _curve(scenario.transmission.outside_per_day, days),
    }
    for name, vaccine in vaccines_of(scenario).items():
        if vaccine.variant:
            moved[*vaccine_key(scenario, name), "variant", "share"] = _curve(
                vaccine.variant.share, days
            )
    for name, variant in scenario.variants.items():
        if variant.introduced:
            moved["variants", name, "introduced", "day"] = variant.introduced.day - days
    for name, group in scenario.groups.items():
        for key in "one_dose_days_ago", "two_doses_days_ago", "immune_days_ago":
            if ago := getattr(group.initial, key):
                moved["groups", name, "initial", key] = max(ago + days, 1)
    for name, site in scenario.centres.named.items():
        place = "centres", "named", name
        moved[*place, "deliveries"] = _deliveries(site.deliveries, days)
        moved[*place, "weekly_capacity"] = _weekly(site.weekly_capacity, days)
        moved[*place, "closed"] = _periods(site.closed, days)
        moved[*place, "failures"] = _periods(site.failures, days)
    for name, policy in scenario.policies.items():
        if policy.announced_day:
            moved["policies", name, "announced_day"] = max(policy.announced_day - days, 0)
        for turn, claim in enumerate(policy.claims or ()):
            for key in "from_day", "until_day":
                if (day := getattr(claim, key)) is not None:
                    moved["policies", name, "claims", turn, key] = max(day - days, 0)
        if parts := [_replay(part, days) for part in policy.replayed()]:
            moved["policies", name, "replay"] = (
                parts if isinstance(policy.replay, tuple) else parts[0]
            )
    # What came from a dated table is read from it anew, with the days before the old start.
    anew = {key: value_at(redated, key) for key in moved}
    moved |= {key: value for key, value in anew.items() if value != value_at(scenario, key)}
    keys = {dotted(key): value for key, value in moved.items()}
    return scenario.replace({"start": start} | keys | changes)


def _periods(periods: Sequence[Period], days: int) -> list[dict[str, Any]]:
    """What is left of each."""
    spans = ((p, max(p.day - days, 0), p.day + p.days - days) for p in periods)
    return [dict(p) | {"day": a, "days": b - a} for p, a, b in spans if a < b and a <= limits.DAYS]


def _deliveries(deliveries: Sequence[Delivery], days: int) -> list[dict[str, Any]]:
    """What has arrived by then is opening stock, which keeps its age."""
    moved = (dict(d) | {"day": max(d.day - days, -limits.DAYS)} for d in deliveries)
    return [delivery for delivery in moved if delivery["day"] <= limits.DAYS]


def _replay(part: Replay, days: int) -> Replay:
    return part.model_copy(update={"day": int(np.clip(part.day - days, -limits.DAYS, limits.DAYS))})


def _weekly(values: ByWeek | None, days: int) -> Any:
    if not isinstance(values, tuple):
        return values
    daily = np.repeat(by_week(values, len(values)), 7) / 7
    place = np.arange(7 * (len(values) + 1 + max(-days, 0) // 7 + 1)) + days
    return daily[place.clip(0, len(daily) - 1)].reshape(-1, 7).sum(axis=1).round()


def _curve(curve: Curve[float], days: int) -> Any:
    later = [[day - days, value] for day, value in points(curve) if 0 < day - days <= limits.DAYS]
    opening = float(interpolate(curve, np.array(days)))
    return [[0, opening], *later] if later and isinstance(curve, tuple) else opening
