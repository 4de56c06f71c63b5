"""The keys that describe how people take up their doses."""

import itertools
from typing import Annotated, Self

from pydantic import Field, model_validator

from abm.fields import AGENTS_ONLY, Amount, Curve, Days, Fault, Named, Section, Share, empty, points


class Adherence(Section):
    dropout: Curve[Share] = 0.0
    missed: Annotated[Share, AGENTS_ONLY] = 0
    rebook_days: Days = 7
    refusal_clustering: Annotated[Named[Share], AGENTS_ONLY] = empty()
    contacts_after_dose: Annotated[Amount, Field(ge=1, le=10), AGENTS_ONLY] = 1

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if any(a[1] > b[1] for a, b in itertools.pairwise(points(self.dropout))):
            raise Fault(("dropout",), "falls, but those who drop out do not return. Let it rise.")
        if (total := sum(self.refusal_clustering.values())) > 1 + 1e-12:
            raise Fault(("refusal_clustering",), f"adds up to {total:g}. Lower it to 1 or less.")
        return self
