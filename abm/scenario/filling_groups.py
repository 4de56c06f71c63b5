"""The groups, from a table of them, a population by age or a graph."""

from collections import Counter
from typing import Any

import numpy as np

from abm.errors import suggest, warn
from abm.fields import Fault
from abm.inputs.bands import OLDEST, band
from abm.inputs.spellings import fold
from abm.inputs.strata import Ages
from abm.scenario.nested import Key, as_table, faults_at, put, vaccines_in, value_at
from abm.typed import typed_number


def fill_groups(data: dict[str, Any], files: dict[Key, Any]) -> dict[str, np.ndarray | None]:
    """Gives the people by age of each group that has a row of its own in the matrix."""
    data.pop("population", None)
    groups, graph = as_table(data.get("groups", {}), "groups"), files.get(("contacts", "graph"))
    if table := files.get(("groups", "table")):
        del groups["table"]
        rows = {name: dict(row) for name, row in table.taken.content.items()}
        for name, row in rows.items():
            _fill_efficacies(data, name, row.pop("efficacy"))
        for name in groups.keys() - rows.keys():
            if {"size", "ages"}.isdisjoint(as_table(groups[name], name)):
                raise Fault(("groups", name), f"is not in the table. {suggest(name, rows)}")
        groups = {name: _merged(rows.get(name), groups.get(name), name) for name in rows | groups}
    counts = Counter(graph.network.groups if graph else ())
    groups = groups or {name or "everyone": {} for name in sorted(counts, key=str)}
    population, by_age, sized_by_age = files.get(("population",)), {}, {}
    for name in groups:
        group, people = as_table(groups[name], name), None
        label = str(group.pop("ages", "")) if population else ""
        if "size" in group:
            group["size"] = typed_number(group["size"])
        with faults_at(("groups", name, "ages")):
            needs_ages = "size" not in group or ("contacts", "matrix") in files
            if ages := population and band(label or str(name) * needs_ages):
                people = population.taken.content.within(ages, "the group")
                if "size" not in group:
                    group["size"], sized_by_age[name] = round(people.sum()), people
                people *= group["size"] / (people.sum() or 1) if _is_size(group["size"]) else 1
            elif label:
                raise ValueError(f'{label!r} is no band of age. Write it as "20-59" or "60+".')
        if counts:
            group.setdefault("size", counts[name] + counts[None] or None)
        if "mixes_as" not in group:
            by_age[name] = people
        groups[name] = group
    if population and sized_by_age:
        _check_ages(groups, sized_by_age, population.taken.content.people.sum())
    if groups:
        data["groups"] = groups
    return by_age


def group_ages(given: dict[str, Any], files: dict[Key, Any]) -> Ages:
    """From each group's `ages`, or else from its name."""
    groups, table = as_table(given.get("groups", {}), "groups"), files.get(("groups", "table"))
    rows = dict(table.taken.content) if table else {}
    names = [name for name in rows | groups if not (table and name == "table")]
    stated = {n: value_at(groups, (n, "ages")) or value_at(rows, (n, "ages")) for n in names}
    return {name: band(str(label or name)) for name, label in stated.items()}


def _fill_efficacies(data: dict[str, Any], group: str, values: dict[tuple, float]) -> None:
    """A column that names no vaccine is of all that have its dose. Written keys go on top."""
    for (label, dose, effect), value in sorted(values.items(), key=lambda item: not item[0][0]):
        keys: list[Key] = [("vaccines", name) for name in vaccines_in(data)] or [("vaccine",)]
        if label:
            names = {fold(name): name for name in vaccines_in(data)}
            if fold(label) not in names:
                remedy = suggest(label, names.values()) if names else f"Call it {dose}.{effect}."
                raise Fault(
                    ("groups", "table"),
                    f"the column {label}.{dose}.{effect} names no known vaccine. {remedy}",
                )
            keys = [("vaccines", names[fold(label)])]
        else:
            keys = [key for key in keys if value_at(data, (*key, dose)) is not None] or keys
        for key in keys:
            if value_at(data, place := (*key, "by_group", group, dose, effect)) is None:
                put(data, place, value)


def _check_ages(groups: dict[str, Any], sized_by_age: dict[str, np.ndarray], total: float) -> None:
    """A group with a size of its own, such as health workers, may overlap the others."""
    claimed = np.zeros(OLDEST, bool)
    for name, people in sized_by_age.items():
        for age in np.flatnonzero(claimed & (people > 0)):
            raise Fault(
                ("groups", name, "ages"), f"overlaps another group at age {age}. Keep them apart."
            )
        claimed |= people > 0
    counted = sum(group["size"] for group in groups.values() if _is_size(group.get("size")))
    if (missing := total - counted) > len(groups):  # each size is rounded
        warn(f"{missing:,.0f} people of `population` are in no group, and are left out.")


def _is_size(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= 1e15


def _merged(row: dict[str, Any] | None, keys: Any, name: str) -> dict[str, Any]:
    """Keys that are written out go on top of the table's."""
    row, keys = row or {}, as_table(keys or {}, name)
    return (
        row
        | keys
        | {"initial": row.get("initial", {}) | as_table(keys.get("initial", {}), "initial")}
    )
