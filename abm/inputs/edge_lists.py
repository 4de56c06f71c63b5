"""Networks from tables: a row for each contact, and another table of people's groups."""

from collections.abc import Mapping

import numpy as np

from abm.errors import InputError, warn
from abm.inputs.networks import Network, network
from abm.inputs.numbers import is_number, numbers
from abm.inputs.spellings import fold
from abm.inputs.tables import Column, Table

EDGES = {
    "source": ("from", "i", "id1", "node1", "person1"),
    "target": ("to", "j", "id2", "node2", "person2"),
    "weight": (),
}
PEOPLE = {"person": ("id", "node", "label", "name"), "group": ("risk group",)}
_TIMES = ("t", "time", "timestamp", "date", "day")


def groups_of_people(table: Table, given: Mapping[str, Column]) -> dict[str, str]:
    found = {key: table.named(key, given[key], names) for key, names in PEOPLE.items()}
    spare = [i for i in range(table.width) if i not in found.values()]
    if None in found.values() and table.width != 2:
        raise InputError(
            f"{table.path}: needs a column of people and one of groups. Set `person` and `group`."
        )
    person, group = (spare.pop(0) if column is None else column for column in found.values())
    table.require_distinct(table.cells.codes[:, person], person, "is listed twice. Keep one row")
    return dict(zip(table.texts(person), table.texts(group), strict=True))


def from_edge_list(
    table: Table, given: Mapping[str, Column], groups: Mapping[str, str] | None
) -> Network:
    """Rows of the same pair add up, so in a timed list a pair weighs as much as it has rows."""
    source, target, weight = _columns(table, given)
    codes, words = table.cells.codes[:, [source, target]].T, table.cells.words
    for column, end in zip((source, target), codes, strict=True):
        table.require(end > 0, column, "is empty. Name a person")
    present = np.flatnonzero(np.bincount(codes.ravel()))
    # In a fixed order, so that the order of the rows does not change the results.
    labels = sorted(sorted(words[present] if groups is None else groups), key=len)
    if len(set(map(str.casefold, labels))) < len(labels):
        warn(f"{table.path}: names that differ only in letter case are taken for different people.")
    place, position = {label: i for i, label in enumerate(labels)}, np.empty(len(words), np.int32)
    position[present] = [place.get(word, -1) for word in words[present]]
    ends = position[codes]
    for column, end in zip((source, target), ends, strict=True):
        table.require(end >= 0, column, "is not in the table of people. Add them")
    weights = np.ones(len(table))
    if weight is not None:
        weights = numbers(table, weight)
        table.require(weights >= 0, weight, "is negative. Give a weight from 0 up")
    return network(str(table.path), labels, [*map((groups or {}).get, labels)], ends, weights)


def _columns(table: Table, given: Mapping[str, Column]) -> tuple[int, int, int | None]:
    source, target, weight = (table.named(key, given[key], names) for key, names in EDGES.items())
    if source is None or target is None:
        return _by_content(table, weight)
    for column in range(len(table.header) if weight is None else 0):
        unused = column not in (source, target) and fold(table.header[column]) not in _TIMES
        if unused and table.mostly(column, is_number):
            warn(f"{table.path}: column {table.title(column)} is not used. It can be the `weight`.")
    return source, target, weight


def _by_content(table: Table, weight: int | None) -> tuple[int, int, int | None]:
    """The same people stand in both columns of people."""
    spare = [i for i in range(table.width) if i != weight]
    if len(spare) == 2:
        return spare[0], spare[1], weight
    if table.width == 3:
        a, b, c = (set(table.distinct(i)[0]) for i in range(3))
        weighted, timed = len(a & b) / len(a | b), len(b & c) / len(b | c)
        if max(weighted, timed) > 2 * min(weighted, timed):
            keys = (
                "source = 1, target = 2, weight = 3"
                if weighted > timed
                else "source = 2, target = 3"
            )
            warn(f"{table.path}: its columns are read as {keys}. Set these keys to confirm it.")
            return (0, 1, 2) if weighted > timed else (1, 2, None)
    raise InputError(
        f"{table.path}: it is not clear which two columns are people. Set `source`, `target` and"
        " any `weight` to their names, or to their numbers from 1."
    )
