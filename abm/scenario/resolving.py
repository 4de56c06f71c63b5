"""From a scenario that names tables to one that holds their values."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from abm.errors import suggest, warn
from abm.fields import Fault, Section
from abm.inputs.ages import OLDEST, band
from abm.inputs.headers import fold
from abm.inputs.readers.counts import CapacityFile, DeliveryFile, ReplayFile
from abm.inputs.readers.curves import CurveFile, ReproductionFile, SinceDoseFile
from abm.inputs.readers.graph import Graph, OwnGraph
from abm.inputs.readers.keys import TableFile
from abm.inputs.readers.matrix import MatrixFile
from abm.inputs.readers.people import GroupFile, PopulationFile
from abm.scenario.messages import explain
from abm.scenario.overrides import opened
from abm.scenario.vaccine import EFFECTS

Key = tuple[Any, ...]
Files = dict[Key, Any]  # each TableFile by its key

_VACCINES = "vaccine", "vaccines.*"
_DOSES = (
    "first",
    "second",
    "booster",
    "second.by_interval.*",
    "variant.*",
    "against.*.*",
    "by_group.*.*",
    "by_group.*.against.*.*",
)
_EFFICACIES = [
    *(f"{v}.{dose}" for v in _VACCINES for dose in _DOSES),
    "immunity",
    "immunity.against.*",
]
# Where a table can stand. "*" is any name, or any entry of a list.
_PLACES: dict[str, type[TableFile]] = {
    "population": PopulationFile,
    "groups.table": GroupFile,
    "contacts.graph": OwnGraph,
    "contacts.matrix": MatrixFile,
    "supply.table": DeliveryFile,
    "centres.weekly_capacity": CapacityFile,
    "policies.*.replay": ReplayFile,
    "transmission.reproduction": ReproductionFile,
    "transmission.outside_per_day": CurveFile,
    **{f"{vaccine}.variant.share": CurveFile for vaccine in _VACCINES},
    "adherence.dropout": SinceDoseFile,
    **{f"{entry}.{effect}": SinceDoseFile for entry in _EFFICACIES for effect in EFFECTS},
}
_ALWAYS = PopulationFile, DeliveryFile, OwnGraph  # nothing else can stand in their places


def anchor_paths(data: dict[str, Any], folder: Path) -> None:
    """Make relative paths start at this folder, in place."""
    for key, kind, value in list(_tables(data)):
        if kind is OwnGraph and isinstance(value, dict) and "people" in value:
            value = value | {"people": _anchored(value["people"], folder)}
        put(data, key, _anchored(value, folder))


def read_files(data: dict[str, Any]) -> Files:
    """Read each table that has not been read, and keep it in `data`."""
    files = {}
    for key, kind, value in list(_tables(data)):
        if kind is DeliveryFile and isinstance(value, dict) and len(_vaccines(data)) > 1:
            value = {"vaccine": "vaccine"} | value
        try:
            files[key] = TypeAdapter(Graph if kind is OwnGraph else kind).validate_python(value)
        except ValidationError as error:
            inner, message = explain(error, kind)
            raise Fault(key + inner, message) from None
        put(data, key, files[key])
    return files


def resolved(given: dict[str, Any], files: Files) -> dict[str, Any]:
    data, start = dict(given), given.get("start")
    by_age = _fill_groups(data, files)
    for key, file in files.items():
        with _at(key):
            if isinstance(file, MatrixFile):
                population = files.get(("population",))
                put(data, key, file.value(by_age, population and population.taken[0]))
            elif isinstance(file, DeliveryFile):
                _fill_centres(
                    data, key, file.by_centre(start, _dates_matter(data), _vaccines(data))
                )
            elif isinstance(file, CapacityFile):
                _fill_centres(data, key, file.by_centre(start))
            elif isinstance(file, ReplayFile):
                put(data, key, file.value(start))
            elif isinstance(file, CurveFile):
                put(data, key, file.points(start))
    return data


def put(data: Any, key: Key, value: Any) -> None:
    """Tables on the way are copied, so that no other scenario sees the change. None removes."""
    *parents, last = key
    for part in parents:
        inside = data[part] if isinstance(part, int) else data.get(part, {})
        data[part] = list(inside) if isinstance(inside, list | tuple) else _table(inside, part)
        data = data[part]
    if value is None and isinstance(data, list):
        del data[last]
    elif value is None:
        data.pop(last, None)
    else:
        data[last] = value


def value_at(data: Any, key: Key) -> Any:
    for part in key:
        data = _table(data, part).get(part) if isinstance(data, dict | Section) else None
    return data


def _table(value: Any, name: str) -> dict[str, Any]:
    if not isinstance(value, dict | Section):
        raise Fault((), f"`{name}` is the wrong kind of value. Give a table in {{braces}}.")
    return opened(value) if isinstance(value, Section) else dict(value)


@contextlib.contextmanager
def _at(key: Key) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise Fault(key, str(error)) from None


def _tables(data: dict[str, Any]) -> Iterator[tuple[Key, type[TableFile], Any]]:
    for place, kind in _PLACES.items():
        for key, value in found_at(data, place.split("."), ()):
            is_named = isinstance(value, dict) and isinstance(value.get("file"), str)
            if is_named or isinstance(value, TableFile) or kind in _ALWAYS:
                yield key, kind, value


def found_at(value: Any, parts: list[str], key: Key) -> Iterator[tuple[Key, Any]]:
    if not parts:
        yield from [(key, value)] * (value is not None)
    elif isinstance(value, dict | list):
        inside = value if isinstance(value, dict) else dict(enumerate(value))
        for name in inside if parts[0] == "*" else inside.keys() & {parts[0]}:
            yield from found_at(inside[name], parts[1:], (*key, name))


def _anchored(value: Any, folder: Path) -> Any:
    if isinstance(value, str):
        return {"file": str(folder.absolute() / value.replace("\\", "/"))}
    if isinstance(value, dict) and isinstance(value.get("file"), str):
        return value | _anchored(value["file"], folder)
    return value


def _fill_groups(data: dict[str, Any], files: Files) -> dict[str, np.ndarray | None]:
    """Gives the people by age of each group that has a row of its own in the matrix."""
    data.pop("population", None)
    groups, graph = _table(data.get("groups", {}), "groups"), files.get(("contacts", "graph"))
    if table := files.get(("groups", "table")):
        del groups["table"]
        rows = {name: dict(row) for name, row in table.taken[0].items()}
        for name, row in rows.items():
            _fill_efficacies(data, name, row.pop("efficacy"))
        for name in groups.keys() - rows.keys():
            if "size" not in _table(groups[name], name):
                raise Fault(("groups", name), f"is not in the table. {suggest(name, rows)}")
        groups = {name: _merged(rows.get(name), groups.get(name), name) for name in rows | groups}
    counts = Counter(graph.network.groups if graph else ())
    groups = groups or {name or "everyone": {} for name in sorted(counts, key=str)}
    population, by_age, sized_by_age = files.get(("population",)), {}, {}
    for name in groups:
        group, people = _table(groups[name], name), None
        label = str(group.pop("ages", "")) if population else ""
        with _at(("groups", name, "ages")):
            if ages := population and band(label or str(name)):
                people = population.taken[0].within(ages, "the group")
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
        _check_ages(groups, sized_by_age, population.taken[0].people.sum())
    if groups:
        data["groups"] = groups
    return by_age


def _vaccines(data: dict[str, Any]) -> dict[str, Any]:
    return _table(data.get("vaccines", {}), "vaccines")


def _fill_efficacies(data: dict[str, Any], group: str, values: dict[tuple, float]) -> None:
    """A column that names no vaccine is of all that have its dose. Written keys go on top."""
    for (label, dose, effect), value in sorted(values.items(), key=lambda item: not item[0][0]):
        keys: list[Key] = [("vaccines", name) for name in _vaccines(data)] or [("vaccine",)]
        if label:
            names = {fold(name): name for name in _vaccines(data)}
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
    row, keys = row or {}, _table(keys or {}, name)
    return (
        row
        | keys
        | {"initial": row.get("initial", {}) | _table(keys.get("initial", {}), "initial")}
    )


def _dates_matter(data: dict[str, Any]) -> bool:
    """Whether opening stock must be told from the deliveries of day 0."""
    keys = [
        *data["supply"],
        str(data.get("uncertainty")),
        *(str(data.get(key)) for key in ("centres", "vaccine", "vaccines")),
    ]
    return any(name in key for key in keys for name in ("shelf_life_days", "failures"))


def _fill_centres(data: dict[str, Any], key: Key, by_centre: dict[str, list[Any]]) -> None:
    is_supply = key[0] == "supply"
    for other in data["supply"].keys() & {"deliveries", "weekly_doses"} if is_supply else ():
        raise ValueError(
            f"stands beside `{other}`. Keep one; to swap them in an override, set the whole of"
            " `supply`, as in supply={table={file=...}}."
        )
    put(data, key, None)
    own = "deliveries" if is_supply else key[1]
    if "" in by_centre:
        put(data, (key[0], own), by_centre[""])
        return
    named = _table(_table(data.get("centres", {}), "centres").get("named", {}), "named")
    if not named:
        warn(
            "`centres.named` gives no catchments, so each is in proportion to that centre's doses."
        )
        for name, rows in by_centre.items():
            total = sum(row["doses"] if is_supply else row for row in rows)
            named[name] = {"catchment": max(total, 1)}
        put(data, ("centres", "count"), None)
        put(data, ("centres", "named"), named)
    if unknown := sorted(by_centre.keys() - named.keys()):
        raise ValueError(
            f"has {', '.join(map(repr, unknown[:30]))}, and `centres.named` does not. Add each,"
            " or leave it out with `where`."
        )
    for name in named:
        if name not in by_centre:
            raise ValueError(f"has no row for the centre {name!r}. Add one, with 0 doses.")
        put(data, ("centres", "named", name, own), by_centre[name])
