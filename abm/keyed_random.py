"""Keyed random numbers: each draw is a hash of (seed, replicate, person, purpose, counter).

Nothing is streamed, so a person has the same draws under every policy, on any worker, in any order.
These common random numbers are what pairs the policies of a replicate.
"""

import hashlib
import math

import numpy as np

from abm.compiled import compiled, inner, quotient, wide

# Purposes. Append new ones: renumbering would change every seeded result.
(
    DRIFT,
    DEGREE,
    EDGE,
    INITIAL_STATE,
    ROUNDING,
    WILLINGNESS,
    LATENT,
    INFECTIOUS,
    SEVERITY,
    CONTACT_TIME,
    PARTNER,
    INFECTION,
    TAKE,
    OUTSIDE_TIME,
    OUTSIDE_TARGET,
    OUTSIDE_INFECTION,
    ACTIVITY,
    SUSCEPTIBILITY,
    INFECTIOUSNESS,
    SHUFFLE,
    CLUSTER_SIZE,
    CLUSTER_EDGE,
    OPINION,
    DROPOUT,
    MISSED,
    PROBE,
    VARIANT,
    OUTSIDE_VARIANT,
    INITIAL_VARIANT,
    EXTRA_CONTACT,
    INTRODUCTION,
    INTRODUCTION_TIME,
    DELAY,
    STAY,
    QUEUE,
    TRACING,
) = range(36)

FEWEST_TURNS = 4  # of a permutation; a short one takes more
GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fill the unit interval more evenly than any other's


def replicate_key(seed: int, replicate: int) -> int:
    digest = hashlib.blake2b(f"{seed}/{replicate}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


@inner
def _scramble(x: np.uint64) -> np.uint64:
    """The SplitMix64 finaliser (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@inner
def uniform(key: int, person: int, purpose: int, counter: int) -> float:
    """A draw strictly between 0 and 1. The counter must stay below 2**26."""
    address = np.uint64(np.int64(person) << 32 | np.int64(counter) << 6 | purpose)
    bits = _scramble(_scramble(address) ^ np.uint64(key))
    return float(np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@inner
def of_episode(key: int, episode: int) -> int:
    """The key for all that follows from a person's infection of this number, counted from 0."""
    return key + episode * 0x2545F4914F6CDD1D


@inner
def of_pair(key: int, source: int, target: int, purpose: int) -> float:
    """A uniform draw that is the same each time that the source exposes the target."""
    return uniform(key ^ wide(_scramble(np.uint64(target))), source, purpose, 0)


@compiled
def _fill(values: np.ndarray, key: int, purpose: int, counter: int) -> None:
    for person in range(len(values)):
        values[person] = uniform(key, person, purpose, counter)


def uniforms(key: int, purpose: int, counter: int, people: int) -> np.ndarray:
    """Everyone's draw, for code that is not compiled."""
    _fill(values := np.empty(people), key, purpose, counter)
    return values


@inner
def permuted(key: int, place: int, size: int, side: int) -> int:
    """What stands at this place in a random order of 0 to size - 1, which is never stored.

    It is a Feistel network on the rows and columns of a square with this `side_for` the size,
    walked until it lands in range (Black and Rogaway 2002).
    """
    while True:
        row = quotient(place, side)
        column = place - row * side
        for turn in range(turns_for(size)):
            row, column = turned(key, row, column, turn, side)
        place = row * side + column
        if place < size:
            return place


@inner
def unpermuted(key: int, value: int, size: int, side: int) -> int:
    """The place at which this value stands in that order."""
    while True:
        row = quotient(value, side)
        column = value - row * side
        for turn in range(turns_for(size) - 1, -1, -1):
            row, column = unturned(key, row, column, turn, side)
        value = row * side + column
        if value < size:
            return value


@inner
def turns_for(size: int) -> int:
    return FEWEST_TURNS if size > 512 else 2 * FEWEST_TURNS


@inner
def turned(key: int, row: int, column: int, turn: int, side: int) -> tuple[int, int]:
    """One round of that network."""
    return column, _wrapped(row - _hashed(key, 8 * column + turn, side), side)


@inner
def unturned(key: int, row: int, column: int, turn: int, side: int) -> tuple[int, int]:
    return _wrapped(column - side + _hashed(key, 8 * row + turn, side), side), row


@inner
def side_for(size: int) -> int:
    """With an odd or a shorter side, some orders would be far likelier."""
    return max(int(math.sqrt(size)) + 2 & ~1, 4)


@inner
def _wrapped(value: int, side: int) -> int:
    return value + (side & value >> 63)


@inner
def _hashed(key: int, value: int, below: int) -> int:
    x = (np.uint64(key) ^ np.uint64(value)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(32))) * np.uint64(0x94D049BB133111EB)
    return wide(x >> np.uint64(32)) * below >> 32


@inner
def subkey(key: int, person: int, purpose: int) -> int:
    """A key of its own for all that this person's draws for this purpose need."""
    return wide(_scramble(_scramble(np.uint64(wide(person) << 32 | purpose)) ^ np.uint64(key)))


@inner
def exponential(key: int, person: int, purpose: int, counter: int) -> float:
    return -math.log(uniform(key, person, purpose, counter))


@inner
def normal(key: int, person: int, purpose: int, counter: int) -> float:
    """Box-Muller; uses this counter and the next."""
    radius = math.sqrt(2 * exponential(key, person, purpose, counter))
    return radius * math.cos(2 * math.pi * uniform(key, person, purpose, counter + 1))


@inner
def gamma(key: int, person: int, purpose: int, shape: float) -> float:
    """Marsaglia and Tsang (2000), from a shape higher by 1; uses all of the purpose's counters."""
    d, counter = shape + 2 / 3, 1
    while True:
        x = normal(key, person, purpose, counter)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and -exponential(key, person, purpose, counter + 2) < x * x / 2 + d * (
            1 - v + math.log(v)
        ):
            return d * v * uniform(key, person, purpose, 0) ** (1 / shape)
        counter += 3
