"""The keys with which claims and society react to the epidemic."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from abm.errors import warn
from abm.fields import Amount, Count, Day, Fault, Section, Share, Text


class Condition(Section):
    """It holds while yesterday's measure, in people, is above or below a level, or between two."""

    measure: Text
    above: Amount | None = None
    below: Amount | None = None
    group: Text | None = None

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("needs a level. Add `above` or `below`, in people.")
        if self.below is not None and self.below <= (self.above or 0):
            raise Fault(("below",), f"can never hold. Give more than {self.above or 0:,g}.")
        return self


class Ring(Section):
    """The lasting contacts of symptomatic cases and, with two steps, their contacts too."""

    traced: Share = 1
    delay_days: Day = 0
    steps: Annotated[Count, Field(ge=1, le=2)] = 1


class Response(Section):
    when: Condition
    until: Condition | None = None
    delay_days: Day = 0
    reproduction_factor: Share

    @model_validator(mode="after")
    def _is_lifted_beyond_its_level(self) -> Self:
        when, until = self.when, self.until
        if until and (until.measure, until.group) == (when.measure, when.group):
            is_alike = until.below is None and when.below is None
            if is_alike or (until.below or 0) > (when.above or math.inf):
                warn(
                    f"A response starts and is lifted at levels of {when.measure} that overlap, but"
                    " it is never lifted while `when` holds. Did you mean a lower `until.below`?"
                )
        return self
