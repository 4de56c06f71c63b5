"""From a scenario that names tables to one that holds their values."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from abm.errors import warn
from abm.fields import Fault
from abm.inputs.readers.counts import CapacityFile, DeliveryFile, ReplayFile
from abm.inputs.readers.curves import CurveFile, ReproductionFile, SinceDoseFile
from abm.inputs.readers.graph import Graph, OwnGraph
from abm.inputs.readers.keys import TableFile
from abm.inputs.readers.matrix import MatrixFile
from abm.inputs.readers.people import GroupFile, PopulationFile
from abm.scenario.filling_groups import fill_groups, group_ages
from abm.scenario.messages import explain
from abm.scenario.nested import Key, as_table, faults_at, found_at, put, vaccines_in
from abm.scenario.vaccine import EFFECTS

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
        if kind is DeliveryFile and isinstance(value, dict) and len(vaccines_in(data)) > 1:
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
    by_age = fill_groups(data, files)
    for key, file in files.items():
        with faults_at(key):
            if isinstance(file, MatrixFile):
                population = files.get(("population",))
                put(data, key, file.value(by_age, population and population.taken.content))
            elif isinstance(file, DeliveryFile):
                _fill_centres(
                    data, key, file.by_centre(start, _dates_matter(data), vaccines_in(data))
                )
            elif isinstance(file, CapacityFile):
                _fill_centres(data, key, file.by_centre(start))
            elif isinstance(file, ReplayFile):
                put(data, key, file.value(start, group_ages(given, files), vaccines_in(data)))
            elif isinstance(file, CurveFile):
                put(data, key, file.points(start))
    return data


def _tables(data: dict[str, Any]) -> Iterator[tuple[Key, type[TableFile], Any]]:
    for place, kind in _PLACES.items():
        for key, value in found_at(data, place.split("."), ()):
            is_named = isinstance(value, dict) and isinstance(value.get("file"), str)
            if is_named or isinstance(value, TableFile) or kind in _ALWAYS:
                yield key, kind, value


def _anchored(value: Any, folder: Path) -> Any:
    if isinstance(value, str):
        return {"file": str(folder.absolute() / value.replace("\\", "/"))}
    if isinstance(value, dict) and isinstance(value.get("file"), str):
        return value | _anchored(value["file"], folder)
    return value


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
    named = as_table(as_table(data.get("centres", {}), "centres").get("named", {}), "named")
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
