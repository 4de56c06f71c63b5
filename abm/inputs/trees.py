"""Sums that could each be chance, but that together make one tree of all of a column's labels."""

from functools import cache

import numpy as np

_FEW, _IN_ORDER = 9, 100  # labels among which any tree is sought, and one in the file's order
_STEPS = 50_000


def inner_labels(counts: np.ndarray) -> list[int]:
    """From [stratum, label], the totals; none if there is no tree with a subtotal in it."""
    sizes, many = counts.sum(axis=0), counts.shape[1]
    order = np.argsort(-sizes, kind="stable")
    # A few round numbers make a tree too easily, above all if some are equal.
    is_plain = len(counts) > 1 and len(set(sizes)) == many
    if many < (5 if is_plain else 8) or sizes[order[0]] == sizes[order[1]]:
        return []
    if is_plain and many <= _FEW:
        return order[_parents(counts[:, order].T, [counts[:, order[0]]])].tolist()
    others = np.sort(order[1:])
    orders = (others, others[::-1]) if many <= _IN_ORDER else ()
    for inner in [order[1:2], *(own[_in_order(sizes[own], sizes[order[0]])] for own in orders)]:
        leaves = np.setdiff1d(others, inner)
        if len(inner) and (counts[:, order[0]] == counts[:, leaves].sum(axis=1)).all():
            return [int(order[0]), *inner.tolist()]
    return []


def _parents(counts: np.ndarray, room: list[np.ndarray]) -> list[int]:
    """Put each label, from the largest, under an earlier one that has room left for it."""
    if len(room) == len(counts):
        inner = [i for i, own in enumerate(room) if (own != counts[i]).any()]
        return [] if any(room[i].any() for i in inner) else inner
    own = counts[len(room)]
    for i, free in enumerate(room):
        left = [*room[:i], free - own, *room[i + 1 :], own]
        if (own <= free).all() and (found := _parents(counts, left)):
            return found
    return []


def _in_order(sizes: np.ndarray, total: float) -> list[int]:
    """The subtotals, if each stands right before its parts."""
    values = sizes.tolist()

    @cache
    def runs(start: int, wanted: float) -> dict[int, tuple[int, ...]]:
        """By where it stops, the subtotals of each run from here that comes to this much."""
        if wanted == 0:
            return {start: ()}
        if start == len(values) or values[start] > wanted or runs.cache_info().misses > _STEPS:
            return {}
        own, blocks = values[start], {start + 1: tuple[int, ...]()}
        if start + 1 < len(values) and values[start + 1] < own:
            blocks |= {stop: (start, *inner) for stop, inner in runs(start + 1, own).items()}
        return {
            end: inner + later
            for stop, inner in blocks.items()
            for end, later in runs(stop, wanted - own).items()
        }

    return list(runs(0, float(total)).get(len(values), ()))
