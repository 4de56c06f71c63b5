"""The keys that describe who meets whom."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from abm.fields import AGENTS_ONLY, Amount, Count, Fault, Named, Section, Share, Spread, Text, empty
from abm.inputs.readers.graph import Graph

Contact = Annotated[float, Field(strict=True, ge=0, le=1000)]


class LayerKeys(Section):
    """Small clusters of people, such as households or classes."""

    size: Annotated[Count, Field(ge=2, le=1000)] | None = None
    sizes: Annotated[tuple[Amount, ...], Field(min_length=2, max_length=1000)] | None = None
    weight: Contact = 1
    clustering: Share = 1
    groups: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _has_sizes(self) -> Self:
        if (self.size is None) == (self.sizes is None):
            raise ValueError("needs exactly one of `size` and `sizes`. Give one, as in size = 4.")
        if self.sizes and not any(self.sizes[1:]):
            raise Fault(("sizes",), "leaves everyone alone. Give a share for sizes from 2 up.")
        return self

    def size_shares(self) -> np.ndarray:
        """The share of clusters with 1, 2, ... people."""
        shares = np.array(self.sizes) if self.sizes else np.arange(self.size or 0) + 1 == self.size
        return shares / shares.sum()


class Contacts(Section):
    kind: Literal["network", "mixed"] = "network"
    degree: Contact | None = None
    matrix: Named[Named[Contact]] | None = None
    graph: Graph = None
    activity_cv: Annotated[Spread, AGENTS_ONLY] = 0
    redrawn: Share = 0
    within_catchment: Annotated[Share, AGENTS_ONLY] = 0
    layers: Annotated[Named[LayerKeys], Field(max_length=20), AGENTS_ONLY] = empty()

    def sources(self) -> list[str]:
        return [key for key in ("degree", "matrix", "graph") if getattr(self, key) is not None]

    def fixed_share(self) -> float:
        """Of the contacts that `degree`, `matrix` or `graph` give: the share that lasts."""
        return 1 - self.redrawn if self.kind == "network" and self.sources() else 0

    def is_network(self) -> bool:
        return bool(self.fixed_share() or self.layers)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if len(sources := self.sources()) > 1:
            raise ValueError(
                f"takes only one of `{sources[0]}` and `{sources[1]}`. To swap them in an override,"
                f" set the whole of `contacts`, as in contacts={{{sources[1]}=...}}."
            )
        if self.layers and not sources:
            raise ValueError("needs `degree` or `matrix` beside `layers`. Add one.")
        if "network" in self.layers:
            raise Fault(("layers", "network"), "names the other contacts. Choose another name.")
        for key in "activity_cv", "redrawn", "within_catchment", "layers":
            if self.graph and getattr(self, key):
                raise Fault((key,), "is for generated contacts, not your own `graph`. Remove it.")
        return self
