"""Dates in the place of days. They become days before a scenario is validated."""

import contextlib
import datetime
from typing import Any

from abm.errors import warn
from abm.fields import Fault, dotted
from abm.scenario.nested import Key, found_at, put
from abm.scenario.overrides import POLICY_DAYS

_PERIODS = (
    "supply.failures.*",
    "centres.closed.*",
    "centres.named.*.closed.*",
    "centres.named.*.failures.*",
)
_DAYS = (
    "supply.deliveries.*.day",
    "centres.named.*.deliveries.*.day",
    "variants.*.introduced.day",
    "policies.*.announced_day",
    "policies.*.claims.*.from_day",
    "policies.*.claims.*.until_day",
    "policies.*.replay.day",
    "policies.*.replay.*.day",
)
# Uncertain keys have dots, so without quotes they are nested.
_ENDS = [f"uncertainty.{'*.' * n}{end}" for n in range(1, 7) for end in ("low", "high", "mode")]
_STEPS = "transmission.reproduction"
_CURVES = "transmission.outside_per_day", "vaccine.variant.share", "vaccines.*.variant.share"


def as_date(value: Any) -> datetime.date | None:
    if isinstance(value, str) and len(value) == len("2021-01-31"):
        with contextlib.suppress(ValueError):
            return datetime.date.fromisoformat(value)
    return value if type(value) is datetime.date else None


def as_day(start: datetime.date | None, value: Any) -> Any:
    """Anything but a date stays as it is, and so does a date if there is no start."""
    return (date - start).days if (date := as_date(value)) and start else value


def in_days(given: dict[str, Any]) -> dict[str, Any]:
    """A copy, or `given` itself if it has no dates. What is over before the start is dropped."""
    changes: dict[Key, Any] = {}

    def day(key: Key, value: Any) -> Any:
        if type(start := given.get("start")) is not datetime.date and as_date(value):
            if start is not None:
                raise Fault(
                    ("start",),
                    "is no date. Write it without quotes, or in Python as a datetime.date.",
                )
            raise Fault(
                key, "is a date, so the scenario needs that of day 0. Add start = 2021-01-01."
            )
        return as_day(start, value)

    def at(*places: str) -> list[tuple[Key, Any]]:
        return [found for place in places for found in found_at(given, place.split("."), ())]

    for key, value in at(*_DAYS, *_ENDS * ("uncertainty" in given)):
        if as_date(value):
            changes[key] = max(day(key, value), 0) if key[-1] in POLICY_DAYS else day(key, value)
            if key[-1] == "until_day" and day(key, value) < 0:
                warn(f"{dotted(key)}: {value} is before `start`, so that claim never applies.")
            if key[0] == "variants" and changes[key] < 0:
                raise Fault(key, "is before `start`. List that variant first, or start earlier.")
    for key, period in reversed(at(*_PERIODS)):
        if isinstance(period, dict) and as_date(period.get("day")):
            first, days = day((*key, "day"), period["day"]), period.get("days", 1)
            days = days + min(first, 0) if isinstance(days, int) else days
            is_over = first < 0 and isinstance(days, int) and days <= 0
            changes[key] = None if is_over else period | {"day": max(first, 0), "days": days}
    for key, curve in at(_STEPS, *_CURVES):
        pairs = isinstance(curve, list) and all(isinstance(p, list) and len(p) == 2 for p in curve)
        if pairs and any(as_date(when) for when, _ in curve):
            points = [[day(key, when), value] for when, value in curve]
            changes[key] = _from_day_zero(points, is_stepped=".".join(key) == _STEPS)
    data = dict(given) if changes else given
    for key, value in changes.items():
        put(data, key, value)
    return data


def _from_day_zero(points: list[list[Any]], is_stepped: bool) -> list[list[Any]]:
    """What lies before day 0 only sets the value on that day."""
    if not all(type(number) in (int, float) for point in points for number in point):
        return points  # for validation to explain
    while len(points) > 1 and points[0][0] < points[1][0] <= 0:
        points = points[1:]
    (first, value), *rest = points
    if first < 0 and rest and not is_stepped and rest[0][0] > first:
        value += (rest[0][1] - value) * first / (first - rest[0][0])
    return [[max(first, 0), value], *rest]
