"""A random network that is never built: each contact is worked out when it is needed.

A stub is one end of a contact. Within a block, people are ranked by their number of stubs, so that
a person's stubs and a stub's owner are arithmetic. A keyed permutation gives each stub a place, and
the places are cut into one stretch for each group. The nth place in one group's stretch for another
is joined to the nth in the other's stretch for it.

A block is a group or, where contacts keep to catchments, a group at one centre. The places that are
left over there lead out of the catchment, and are permuted and cut once more, as a whole group's.
"""

from typing import NamedTuple

import numpy as np

from abm.agents.columns import bisect
from abm.compiled import Record, inlined, inner, quotient, wide
from abm.keyed_random import FEWEST_TURNS, permuted, turned, turns_for, unpermuted, unturned

_WHOLE = np.int64
GUIDES = 256  # entries that lead to a block's runs; with so many, few searches need a second step
ORDER = np.dtype([("key", _WHOLE), ("size", _WHOLE), ("side", _WHOLE)])  # a permutation of stubs
BLOCK = np.dtype(
    [
        *((name, _WHOLE) for name in ("group", "centre", "first", "people")),
        # A person's rank is (their place in the block + shift) * stride, modulo its people.
        *((name, _WHOLE) for name in ("shift", "stride", "inverse")),
        ("order", ORDER),
        *((f"{name}_bits", _WHOLE) for name in ("rank", "stub")),  # that a guide leaves out
        *((f"{name}_guide", np.int32, GUIDES) for name in ("rank", "stub")),
    ]
)
# Those of one block who have the same degree. Their ends count from the block's start.
RUN = np.dtype([("degree", _WHOLE), ("rank_end", _WHOLE), ("stub_end", _WHOLE)])
END = [(name, np.int64) for name in ("block", "stub", "target")]  # of a contact that is followed
END += [(name, np.int64) for name in ("order", "side", "row", "column")]  # while it is permuted
NO_BLOCK = -1


class Stubs(NamedTuple):
    """It has no blocks where no such network is in use."""

    blocks: np.ndarray  # [group, centre], flattened
    block_ends: np.ndarray  # [block] people
    runs: np.ndarray
    stretches: np.ndarray  # [centre or else beyond it, group, other group] starts, and one end
    leaving: np.ndarray  # [group, centre] the same, of the stubs that lead out of each catchment
    leaving_orders: np.ndarray  # [group]


@inlined
def stubs_of(stubs: Stubs, person: int) -> tuple[int, int, int]:
    """Their block, their first stub in it, and how many they have."""
    if len(stubs.blocks) == 0:
        return 0, 0, 0
    number = bisect(stubs.block_ends, person)
    block = stubs.blocks[number]
    rank = _modulo((person - block.first + block.shift) * block.stride, block.people)
    place = wide(block.rank_guide[rank >> block.rank_bits])
    while stubs.runs[place].rank_end <= rank:
        place += 1
    run = stubs.runs[place]
    return number, run.stub_end - (run.rank_end - rank) * run.degree, run.degree


@inner
def follow_stubs(stubs: Stubs, ends: np.ndarray) -> None:
    """Give each END that has a block its `target`, who now and then is the stub's own owner.

    Each step is a long chain of arithmetic. In loops of their own, several ends take it at once.
    """
    blocks, centres = stubs.blocks, len(stubs.stretches) - 1
    _permute(blocks, ends, False)
    for end in ends:
        if end.block != NO_BLOCK:
            group, centre, end.stub = _across(stubs, blocks[end.block], end.stub)
            end.block = group * centres + centre
    _permute(blocks, ends, True)
    for end in ends:
        if end.block != NO_BLOCK:
            end.target = _owner(stubs, blocks[end.block], end.stub)


@inner
def _permute(blocks: np.ndarray, ends: np.ndarray, is_back: bool) -> None:
    """Take each `stub` to its place, or back, one round at a time for all of them."""
    for end in ends:
        order = blocks[max(end.block, 0)].order
        end.order, end.side, end.row = order.key, order.side, quotient(end.stub, order.side)
        end.column = end.stub - end.row * order.side
    for turn in range(FEWEST_TURNS):
        for end in ends:
            if is_back:
                last = FEWEST_TURNS - 1 - turn
                end.row, end.column = unturned(end.order, end.row, end.column, last, end.side)
            else:
                end.row, end.column = turned(end.order, end.row, end.column, turn, end.side)
    for end in ends:
        if end.block != NO_BLOCK:
            order, found = blocks[end.block].order, end.row * end.side + end.column
            if found >= order.size or turns_for(order.size) > FEWEST_TURNS:  # it takes more
                found = _stub_at(order, end.stub) if is_back else _place_of(order, end.stub)
            end.stub = found


@inner
def follow_own_stubs(stubs: Stubs, person: int, ends: np.ndarray) -> int:
    """Into the first of these ENDs. Gives their number."""
    block, first, degree = stubs_of(stubs, person)
    for number in range(degree):
        ends[number].block, ends[number].stub = block, first + number
    follow_stubs(stubs, ends[:degree])
    return degree


@inlined
def _across(stubs: Stubs, block: Record, place: int) -> tuple[int, int, int]:
    """The group, centre and place that this place of a block is joined to."""
    group, centre, stretches = block.group, block.centre, stubs.stretches
    beyond = place - stretches[centre, group, -1]
    if beyond < 0:
        group, place = _joined(stretches[centre], group, place)
        return group, centre, place
    place = _place_of(stubs.leaving_orders[group], stubs.leaving[group, centre] + beyond)
    group, place = _joined(stretches[-1], group, place)
    leaving, place = stubs.leaving[group], _stub_at(stubs.leaving_orders[group], place)
    centre = bisect(leaving[1:], place)
    return group, centre, place - leaving[centre] + stretches[centre, group, -1]


@inner
def _joined(stretches: np.ndarray, group: int, place: int) -> tuple[int, int]:
    """The group and place at the other end. Within a group, neighbouring places are joined."""
    other = bisect(stretches[group][1:], place)
    return other, stretches[other, group] + (place - stretches[group, other] ^ (other == group))


@inlined
def _owner(stubs: Stubs, block: Record, stub: int) -> int:
    place = wide(block.stub_guide[stub >> block.stub_bits])
    while stubs.runs[place].stub_end <= stub:
        place += 1
    run = stubs.runs[place]
    rank = run.rank_end - 1 - quotient(run.stub_end - 1 - stub, run.degree)
    return block.first + _modulo(rank * block.inverse + block.people - block.shift, block.people)


@inner
def _place_of(order: Record, stub: int) -> int:
    return permuted(order.key, stub, order.size, order.side)


@inner
def _stub_at(order: Record, place: int) -> int:
    return unpermuted(order.key, place, order.size, order.side)


@inner
def _modulo(value: int, size: int) -> int:
    return value - size * quotient(value, size)
