"""The tables of a network that is never built: who has how many stubs, and where they lead."""

import math

import numpy as np

from abm import keyed_random
from abm.agents.columns import Layout
from abm.agents.stubs import BLOCK, GUIDES, ORDER, RUN, Stubs, stubs_of
from abm.agents.traits import size_bias
from abm.compiled import compiled
from abm.keyed_random import side_for, uniforms
from abm.scenario import Scenario
from abm.scenario.mixing import contact_matrix

_NONE = np.empty((0, 0), np.int64)
NO_STUBS = Stubs(
    np.empty(0, BLOCK), _NONE.ravel(), np.empty(0, RUN), _NONE[None], _NONE, np.empty(0, ORDER)
)
_STRIDE = math.sqrt(2) - 1  # as even as the golden ratio, which willingness already steps by


class Wiring:
    """What the networks of a scenario's replicates have in common."""

    def __init__(self, scenario: Scenario, layout: Layout):
        contacts = scenario.contacts
        starts = layout.starts if contacts.within_catchment else layout.starts[:, [0, -1]]
        self._sizes = sizes = np.diff(starts)  # [group, centre]
        matrix = contact_matrix(scenario) * contacts.fixed_share()
        self._means, self._spread = matrix.sum(axis=1), size_bias(contacts.activity_cv) - 1
        self._at_most = [_degree_distribution(mean, self._spread) for mean in self._means]

        # Stubs [centre, group, other group]. A group with nobody at a centre is met elsewhere.
        ends = sizes.T[:, :, None] * matrix
        both = (ends + ends.swapaxes(1, 2)) / 2
        self._local = both * (ends * ends.swapaxes(1, 2) > 0) * (contacts.within_catchment or 1)
        has_agents = sizes.sum(axis=1) > 0
        self._beyond = (both - self._local).sum(axis=0) * np.outer(has_agents, has_agents)

        self._blocks = blocks = np.zeros(sizes.size, BLOCK)
        blocks["group"], blocks["centre"] = np.indices(sizes.shape).reshape(2, -1)
        blocks["first"], blocks["people"] = starts[:, :-1].ravel(), sizes.ravel()
        blocks["stride"], blocks["inverse"] = np.transpose([_stride(n) for n in sizes.flat])

    def stubs(self, key: int) -> Stubs:
        """One replicate's. Degrees follow their distribution as closely as whole people can."""
        sizes, blocks = self._sizes, self._blocks.copy()
        offsets, shifts, shares, keys = np.moveaxis(_draws(key, 0, (*sizes.shape, 4)), -1, 0)
        people = [  # [group][centre, degree]
            np.diff(np.floor(np.outer(size, at_most) + offset[:, None]), prepend=0).astype(np.int64)
            for size, at_most, offset in zip(sizes, self._at_most, offsets, strict=True)
        ]
        drawn = np.array([own @ np.arange(own.shape[1]) for own in people])

        # A block that happens to have more stubs than its mean takes more of everyone's contacts.
        expected = sizes * self._means[:, None]
        local = _whole(self._local, _ratio(drawn, expected).T, key, 1)
        factors = _ratio(drawn.sum(axis=1), expected.sum(axis=1))
        beyond = _whole(self._beyond[None], factors[None], key, 2)
        running = np.pad(drawn.cumsum(axis=1), [(0, 0), (1, 0)])
        leaving = _ratio(running, running[:, -1:]) * beyond[0].sum(axis=1, keepdims=True)
        leaving = np.floor(leaving + shares[:, :1] * (1 - 1e-5)).astype(np.int64)
        wanted = local.sum(axis=2).T + np.diff(leaving)

        by_group = [
            _runs(own, missing, key + group)
            for group, (own, missing) in enumerate(zip(people, wanted - drawn, strict=True))
        ]
        lengths, runs = map(np.concatenate, zip(*by_group, strict=True))
        blocks["shift"], blocks["order"] = (shifts * sizes).ravel(), _orders(wanted, keys)
        for name, totals in ("rank", sizes), ("stub", wanted):
            found = _guides(runs[f"{name}_end"], lengths, totals.ravel())
            blocks[f"{name}_bits"], blocks[f"{name}_guide"] = found
        stretches = np.pad(np.vstack([local, beyond]).cumsum(axis=2), [(0, 0), (0, 0), (1, 0)])
        leaving_orders = _orders(leaving[:, -1], _draws(key, 3, (len(sizes),)))
        return Stubs(blocks, sizes.cumsum(), runs, stretches, leaving, leaving_orders)

    def activity(self, stubs: Stubs, key: int) -> np.ndarray:
        """[person] how active they are, given their degree. Empty if all are alike."""
        values = np.empty(self._sizes.sum() if self._spread else 0, np.float32)
        if self._spread:
            _given_degree(stubs, 1 / self._spread, self._means, key, values)
        return values


def _degree_distribution(mean: float, spread: float) -> np.ndarray:
    """[degree] the share with at most so many: Poisson, whose mean has this squared CV."""
    if not mean:
        return np.ones(1)
    scale = mean * spread
    degree = np.arange(int(mean + 10 * math.sqrt(mean * (1 + scale)) + 30 * (1 + scale)))
    logs = np.r_[0, np.log((mean + degree * scale) / (degree + 1) / (1 + scale)).cumsum()]
    running = np.exp(logs - logs.max()).cumsum()
    return running / running[-1]


def _stride(size: int) -> tuple[int, int]:
    """And its inverse. Stepping by it, any run of people has its share of each degree."""
    stride = round(size * _STRIDE)
    while math.gcd(stride, size) != 1:
        stride += 1
    return stride, pow(stride, -1, max(int(size), 1))


def _draws(key: int, counter: int, shape: tuple[int, ...]) -> np.ndarray:
    return uniforms(key, keyed_random.EDGE, counter, math.prod(shape)).reshape(shape)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, 1)


def _whole(stubs: np.ndarray, factors: np.ndarray, key: int, counter: int) -> np.ndarray:
    """Scale [..., group, other group], and round at random so that every stub has another."""
    own = np.eye(stubs.shape[-1], dtype=bool)
    contacts = stubs * factors[:, :, None] * np.where(own, 0.5, factors[:, None, :])
    rows, columns = np.tril_indices(len(own))
    contacts[:, rows, columns] += _draws(key, counter, (len(rows), len(stubs))).T
    contacts = np.tril(contacts).astype(np.int64)
    return contacts + contacts.swapaxes(1, 2)


def _runs(people: np.ndarray, missing: np.ndarray, key: int) -> tuple[np.ndarray, ...]:
    """From one group's [centre, degree]: each block's number of runs, and the runs."""
    people = np.hstack([people, np.zeros((len(people), max(missing.max(), 0)), np.int64)])
    _make_up(people, missing, key)
    degrees, is_run = np.arange(people.shape[1]), people > 0
    runs = np.empty(people.shape, RUN)
    runs["degree"], runs["rank_end"] = degrees, people.cumsum(axis=1)
    runs["stub_end"] = (people * degrees).cumsum(axis=1)
    return is_run.sum(axis=1), runs[is_run]


def _orders(sizes: np.ndarray, draws: np.ndarray) -> np.ndarray:
    own = zip(draws.flat, sizes.flat, strict=True)
    return np.array([(int(u * 2**63), size, side_for(size)) for u, size in own], ORDER)


def _guides(ends: np.ndarray, lengths: np.ndarray, totals: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each block: the low bits that its guide leaves out, and the first run of each entry."""
    bits, before = np.frexp(totals // GUIDES)[1].astype(np.int64), totals.cumsum() - totals
    entries = before[:, None] + (np.arange(GUIDES) << bits[:, None])
    return bits, np.searchsorted(ends + before.repeat(lengths), entries, "right")


@compiled
def _make_up(people: np.ndarray, missing: np.ndarray, key: int) -> None:
    """Add or take away the few stubs that rounding leaves, at the owners of random stubs."""
    for centre in range(len(people)):
        own, step, stubs = people[centre], 1 if missing[centre] > 0 else -1, 0
        for degree in range(len(own)):
            stubs += degree * own[degree]
        for number in range(step * missing[centre]):
            stub = int(stubs * keyed_random.uniform(key, number, keyed_random.DEGREE, centre))
            degree = 0
            while stub >= 0:
                degree += 1
                stub -= degree * own[degree]
            own[degree] -= 1
            own[degree + step] += 1
            stubs += step


@compiled
def _given_degree(
    stubs: Stubs, shape: float, means: np.ndarray, key: int, activity: np.ndarray
) -> None:
    """The gamma distribution is conjugate to the Poisson."""
    for person in range(len(activity)):
        block, _, degree = stubs_of(stubs, person)
        drawn = keyed_random.gamma(key, person, keyed_random.ACTIVITY, shape + degree)
        activity[person] = drawn / (shape + means[stubs.blocks[block].group])
