"""Which labels of a column are sums of others, by arithmetic alone.

All goes by one array, `counts[stratum, label]`. A stratum is a time or an age, and a true total is
the sum of its parts in each. Shares such as 40, 30, 20 and 10% also add up by chance, so a sum
counts only if chance is an unlikely cause.
"""

import bisect
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from abm.inputs.trees import inner_labels

_EXACT, _CLOSE, _NEAR, _ROUGH = 0.002, 0.01, 0.05, 0.15  # misses, as shares of the total
_UNLIKELY = 1e-3
_TRIES = 3000  # of subsets, for each label
_BY_CODE = 0.01  # in place of tries, as codes that nest are a sign of their own
_LEVELS = 8
_SOME = 60  # labels among which subsets are searched


class Sums(NamedTuple):
    labels: list[int]  # the largest first
    is_sure: bool = True
    is_whole: bool = True  # if not, there are more that could not be told


class _Proposal(NamedTuple):
    total: int
    parts: np.ndarray
    tries: float  # how many sums had the same chance to fit


def sums_among(counts: np.ndarray, names: Sequence[str], can_be: np.ndarray) -> Sums:
    """The labels are in the order of the file. Only those that `can_be` totals are found."""
    sizes = counts.sum(axis=0)
    can_be = can_be & (2 * (counts != 0).sum(axis=0) >= counts.any(axis=1).sum())
    left, subtotals, found = np.flatnonzero(sizes > 0), list[int](), Sums([])
    for _ in range(_LEVELS):
        if len(left) < 3 or not can_be[left].any():
            break
        top, total, parts = _largest(counts, left)
        if miss(total, parts.sum(axis=1)) <= _EXACT:  # the others are parts, however they add up
            found = _all_the_rest(counts, left, can_be)
            break
        if (tree := left[inner_labels(counts[:, left])]).size and can_be[tree].all():
            found = Sums(tree.tolist())
            break
        # Level by level from the lowest, and the largest last
        level = _subtotals(counts, names, left, can_be)
        if not level - {top}:
            found = _all_the_rest(counts, left, can_be)
            found = found if found.labels else _several_times(counts, left, can_be)
            if not level or (found.labels and (found.is_sure or not found.is_whole)):
                break
        found, level = Sums([]), level - {top} or level
        left, subtotals = left[~np.isin(left, list(level))], [*subtotals, *level]
    if subtotals and not (found.labels and found.is_sure):
        # One sum makes another likelier, if that is the larger.
        is_above = found.labels and sizes[found.labels[0]] > sizes[subtotals].max()
        found = found._replace(is_sure=True) if is_above else Sums([])
    return found._replace(labels=sorted(found.labels + subtotals, key=lambda i: -sizes[i]))


def miss(total: np.ndarray, parts: np.ndarray) -> float:
    """How far the parts are from a total, as a share of it, in the strata that have both."""
    both = (total != 0) & (parts != 0)
    return float(abs(total - parts)[both].sum() / abs(total[both]).sum()) if both.any() else np.inf


def _all_the_rest(counts: np.ndarray, labels: np.ndarray, can_be: np.ndarray) -> Sums:
    top, total, parts = _largest(counts, labels)
    if not (can_be[top] and len(labels) > 2 and len(total)):
        return Sums([])
    rest, many = parts.sum(axis=1), parts.shape[1]
    off = miss(total, rest)
    if len(total) == 1:
        is_sure = (not off and many > 3) or (off <= _CLOSE and many > 7)
        is_sure |= off <= _EXACT and _chance(total, parts) < 10 * _UNLIKELY
        is_likely = off <= _NEAR and many > 7
    else:
        # Cases of no known place are in a total, and in none of its parts.
        largest = parts[:, parts.sum(axis=0).argmax()]
        is_closer = 2 * _unlike(total, rest) < _unlike(total, largest) > _EXACT
        follows = (total >= rest).all() and is_closer
        exact = ((total == rest) & (total >= 10)).sum()  # a few may have errors or corrections
        is_sure = off <= _CLOSE and (off <= _EXACT or (rest - total <= many).all() or is_closer)
        is_sure |= (off <= _NEAR and follows) or exact >= max(3, 0.7 * len(total))
        is_likely = (off <= (_NEAR if many > 2 else 2 * _CLOSE) and (total >= rest).all()) or (
            off <= _ROUGH and follows and len(total) > 3
        )
    return Sums([top] if is_sure or is_likely else [], bool(is_sure))


def _several_times(counts: np.ndarray, labels: np.ndarray, can_be: np.ndarray) -> Sums:
    """The rest hold the largest twice or more, as countries and continents hold the world."""
    top, total, parts = _largest(counts, labels)
    times = round(parts.sum() / total.sum()) if total.sum() > 0 else 0
    if not (can_be[top] and 2 <= times <= min(_LEVELS, parts.shape[1] / 3)):
        return Sums([])
    off, largest = miss(times * total, parts.sum(axis=1)), parts[:, parts.sum(axis=0).argmax()]
    follows = len(total) > 2 and off <= _CLOSE < _unlike(total, largest) > 10 * off
    is_sure = follows or (not off and _chance(times * total, parts) < _UNLIKELY)
    # A clean table may well give its largest a quarter or a fifth, but seldom a third.
    return Sums([top] if is_sure or (times == 2 and not off) else [], bool(is_sure), False)


def _largest(counts: np.ndarray, labels: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    """That label, its counts and those of the others, in the strata that have both."""
    top = int(labels[counts.sum(axis=0)[labels].argmax()])
    total, parts = counts[:, top], counts[:, labels[labels != top]]
    both = (total != 0) & parts.any(axis=1)
    return top, total[both], parts[both]


def _unlike(total: np.ndarray, part: np.ndarray) -> float:
    """How far they are from being in proportion."""
    return float(abs(total / (abs(total).sum() or 1) - part / (abs(part).sum() or 1)).sum())


def _chance(total: np.ndarray, parts: np.ndarray) -> float:
    """Roughly, that so close a sum comes about among unrelated counts."""
    step = max(int(np.gcd.reduce(np.c_[total, parts].round().astype(np.int64), axis=None)), 1)
    slack = step + 2 * abs(total - parts.sum(axis=1)).mean()
    each = np.minimum(2 * slack / np.maximum(abs(total), 1), 0.5)
    shares = parts.sum(axis=0) / (parts.sum() or 1)
    # Strata with the same shares only repeat one another.
    varied = abs(parts - np.outer(parts.sum(axis=1), shares)).max(axis=1) >= slack
    if varied.any():
        return float(each[varied][np.unique(parts[varied], axis=0, return_index=True)[1]].prod())
    multiples = np.outer(np.arange(1, 61), shares)
    are_round = (abs(multiples - multiples.round()).max(axis=1) < 0.01).any()
    return max(float(each.min()), 0.05 * are_round)


def _subtotals(
    counts: np.ndarray, names: Sequence[str], left: np.ndarray, can_be: np.ndarray
) -> set[int]:
    found, has_codes = dict[int, bool](), False  # and whether each has several parts
    for label, parts, tries in _proposals(counts, names, left, can_be):
        own, theirs = counts[:, label], counts[:, parts]
        is_open = not found.get(label) and (len(parts) > 1 or tries == _BY_CODE)
        fits = is_open and abs(own - theirs.sum(axis=1)).sum() <= _EXACT * own.sum()
        if fits and (len(parts) == 1 or tries * _chance(own, theirs) < _UNLIKELY):
            found[label] = len(parts) > 1
            has_codes |= found[label] and tries == _BY_CODE
    # Only codes tell a state of one district from two places that got the same.
    return {label for label, has_several in found.items() if has_several or has_codes}


def _proposals(
    counts: np.ndarray, names: Sequence[str], left: np.ndarray, can_be: np.ndarray
) -> Iterator[_Proposal]:
    sizes = counts.sum(axis=0)
    by_size = left[np.argsort(-sizes[left], kind="stable")]
    largest = [int(i) for i in by_size[can_be[by_size]][:1000]]
    # By its code, as DE1 holds DE11 and DE12
    by_name = sorted(left.tolist(), key=names.__getitem__)
    codes = [names[i] for i in by_name]
    for i in filter(names.__getitem__, largest):
        start, stop = (bisect.bisect_right(codes, names[i] + end) for end in ("", "\uffff"))
        if start < stop:
            yield _Proposal(i, np.array(by_name[start:stop]), _BY_CODE)
    # By its place, above or below its parts
    for order in left, left[::-1]:
        running = sizes[order].cumsum()
        stops = np.searchsorted(running, running + sizes[order] * (1 - _EXACT)).clip(
            max=len(left) - 1
        )
        fits = abs(running[stops] - running - sizes[order]) <= _EXACT * sizes[order]
        for at in np.flatnonzero(fits & np.isin(order, largest)):
            yield _Proposal(int(order[at]), order[at + 1 : stops[at] + 1], len(left))
    # By search
    for rank, i in enumerate(by_size[: _SOME // 2].tolist()):
        smaller = by_size[rank + 1 :]
        if can_be[i] and len(some := smaller[: len(counts) - 1]) > 1:
            weights = np.linalg.lstsq(counts[:, some], counts[:, i], rcond=None)[0]
            if (weights > 0.5).any():
                yield _Proposal(i, some[weights > 0.5], _TRIES)
        if can_be[i]:
            for parts in _subsets(float(sizes[i]), sizes[smaller[:_SOME]].tolist()):
                yield _Proposal(i, smaller[parts], min(2 ** len(left), 10 * _TRIES))


def _subsets(total: float, sizes: list[float]) -> Iterator[list[int]]:
    """Some that come to this total. The sizes are in falling order."""
    after, slack = np.cumsum([0, *sizes[::-1]])[::-1].tolist(), _EXACT * total
    stack, hits = [(0, total, list[int]())], 0
    for _ in range(_TRIES):
        if not stack or hits > 50:
            return
        at, wanted, taken = stack.pop()
        if at < len(sizes) and after[at] >= wanted - slack:
            stack.append((at + 1, wanted, taken))
            if sizes[at] <= wanted + slack:
                stack.append((at + 1, wanted - sizes[at], [*taken, at]))
                if sizes[at] >= wanted - slack:
                    hits += 1
                    yield [*taken, at]
