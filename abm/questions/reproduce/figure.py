"""One figure to be reproduced."""

from typing import NamedTuple

PRINTED, DERIVED = "printed", "derived"  # in the paper, or from its equations by another program


class Figure(NamedTuple):
    quantity: str
    published: float
    ours: float
    source: str = DERIVED
    tolerance: float = 0.005  # as a share of the published value
