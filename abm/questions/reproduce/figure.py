"""One figure to be reproduced."""

from typing import NamedTuple

PRINTED, DERIVED = "printed", "derived"  # in the paper, or from its equations by another program


class Figure(NamedTuple):
    quantity: str
    published: float
    ours: float
    source: str
    tolerance: float  # as a share of the published value


def rounded(
    quantity: str,
    published: float,
    ours: float,
    unit: float,
    source: str = DERIVED,
    besides: float = 0,
) -> Figure:
    """A figure given to the nearest `unit`, which may be off by that share of it `besides`."""
    rounding = unit / 2 / published if published else 0
    return Figure(quantity, published, ours, source, rounding + besides)
