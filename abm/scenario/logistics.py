"""The keys that describe supply and the centres."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from abm import limits
from abm.fields import (
    AGENTS_ONLY,
    Amount,
    ByWeek,
    Count,
    Day,
    Days,
    EarlierDay,
    Fault,
    Named,
    Section,
    Share,
    Switch,
    Text,
    Whole,
    empty,
)
from abm.formatting import with_noun


class Period(Section):
    day: Day = 0
    days: Days = 1


class Delivery(Period):
    day: EarlierDay = 0  # before 0: opening stock
    doses: Whole
    vaccine: Text | None = None


class Failure(Period):
    share: Share = 1


class Supply(Section):
    deliveries: tuple[Delivery, ...] | None = None
    weekly_doses: tuple[Count, ...] | None = None
    scale: Annotated[Amount, Field(le=1e6)] = 1
    failures: tuple[Failure, ...] = ()
    wasted: Share = 0
    shelf_life_days: Days | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.deliveries is not None and self.weekly_doses is not None:
            raise ValueError(
                "has both `deliveries` and `weekly_doses`. Keep one; to swap them in an override,"
                " set the whole of `supply`, as in supply={weekly_doses=[...]}."
            )
        return self


class Site(Section):
    catchment: Annotated[Amount, Field(gt=0)] = 1
    supply_share: Amount | None = None
    deliveries: tuple[Delivery, ...] = ()
    weekly_capacity: ByWeek | None = None
    closed: tuple[Period, ...] = ()
    failures: tuple[Failure, ...] = ()


class Centres(Section):
    count: Annotated[Count, Field(ge=1, le=limits.CENTRES)] | None = None
    named: Annotated[Named[Site], Field(max_length=limits.CENTRES), AGENTS_ONLY] = empty()
    weekly_capacity: ByWeek | None = None
    closed: tuple[Period, ...] = ()
    redistribute: Switch = False

    def sites(self) -> dict[str, Site]:
        return self.named or dict.fromkeys(map(str, range(1, (self.count or 1) + 1)), Site())

    def catchments(self) -> np.ndarray:
        sizes = np.array([site.catchment for site in self.sites().values()])
        return sizes / sizes.sum()

    def supply_shares(self, catchments: np.ndarray) -> np.ndarray:
        shares = np.array([site.supply_share or 0 for site in self.sites().values()])
        return shares / shares.sum() if shares.any() else catchments

    @model_validator(mode="after")
    def _is_said_once(self) -> Self:
        if self.named and self.count not in (None, len(self.named)):
            named = with_noun(len(self.named), "`named` centres")
            raise Fault(("count",), f"differs from the {named}. Remove it.")
        shares = [site.supply_share for site in self.named.values()]
        for name, site in self.named.items():
            if site.weekly_capacity is not None and self.weekly_capacity is not None:
                raise Fault(
                    ("named", name, "weekly_capacity"),
                    "stands beside `centres.weekly_capacity`. Keep one or the other.",
                )
            if site.supply_share is None and any(share is not None for share in shares):
                raise Fault(
                    ("named", name, "supply_share"), "is missing. Give all centres one, or none."
                )
        if set(shares) == {0}:
            raise Fault(("named",), "every `supply_share` is 0. Give some centre a share.")
        return self
