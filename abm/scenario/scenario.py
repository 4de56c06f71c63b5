"""The scenario that users hold."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import PrivateAttr, ValidationError, model_validator

from abm.errors import InputError, recorded, warn
from abm.fields import Fault, dotted
from abm.inputs.readers.keys import TableFile
from abm.inputs.strata import Ages
from abm.scenario.dates import in_days
from abm.scenario.filling_groups import group_ages
from abm.scenario.messages import explain
from abm.scenario.overrides import as_toml, opened, override, split_key
from abm.scenario.resolving import anchor_paths, read_files, resolved
from abm.scenario.rules import check_rules
from abm.scenario.study import Study, agent_count

NETWORK_FILE = "network.npz"
# These shape the tables, or are applied to them, so all replicates must share them.
_CERTAIN = {
    "format",
    "days",
    "agents",
    "count",
    "one_dose_days_ago",
    "two_doses_days_ago",
    "life_years",
}


class Scenario(Study):
    """A validated, frozen study. Its attributes are the keys of the scenario file."""

    # With tables or dates: its keys as they were given, so that a change to any takes effect.
    _given: dict[str, Any] | None = PrivateAttr(None)
    _remarks: list[str] = PrivateAttr([])  # the warnings that it gave

    @model_validator(mode="after")
    def _follows_the_rules(self) -> Self:
        check_rules(self)
        return self

    def __eq__(self, other: object) -> bool:
        """Equal values make equal scenarios, wherever they were read from."""
        if not isinstance(other, Scenario) or self.to_toml() != other.to_toml():
            return False
        ours, theirs = self.contacts.graph, other.contacts.graph
        return ours is None or theirs is None or ours.network == theirs.network

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with the whole value at each dotted key replaced. None removes an optional key."""
        return validate(dict(self._given or opened(self)), changes)

    def to_toml(self) -> str:
        """Every value in force. Your own graph is only named; results hold it too."""
        shown = self.model_copy(update={"agents": agent_count(self)})
        data = shown.model_dump(exclude_none=True, exclude={"contacts": {"graph"}})
        if self.contacts.graph:
            data["contacts"]["graph"] = {"file": NETWORK_FILE}
        # A line for each key, where the library would give one to each value.
        samples = [f"{dotted([k])} = {as_toml(v)}\n" for k, v in data.pop("samples").items()]
        return "".join([tomli_w.dumps(data), "\n[samples]\n" * bool(samples), *samples])


def validate(data: dict[str, Any], changes: Mapping[str, Any], source: str = "") -> Scenario:
    """The scenario in `data` after `changes`, or one message on its first fault."""
    override(data, changes)
    try:
        anchor_paths(data, Path.cwd())
        files = read_files(data)
        with recorded() as said:
            values = in_days(resolved(data, files) if files else data)
            scenario = Scenario.model_validate(values)
        scenario._given, scenario._remarks = None if values is data else data, said
        _check_uncertainty(scenario, changes)
        _check_samples(scenario)
        return scenario
    except ValidationError as error:
        key, message = explain(error)
    except Fault as fault:
        key, message = fault.key, str(fault)
    if source and any(part[: len(key)] == key[: len(part)] for part in map(split_key, changes)):
        source += ", as overridden"
    raise InputError(": ".join(filter(None, [source, dotted(key), message])))


def readings(scenario: Scenario) -> dict[str, str]:
    """By key, what was taken from each file."""
    return {key: file.reading() for key, file in _files(scenario).items() if file.file}


def pooled_products(scenario: Scenario) -> str:
    """A sentence on any that its table of deliveries adds up."""
    table = _files(scenario).get("supply.table")
    if not (names := table and table.taken.pooled):
        return ""
    return f"The deliveries of {names} are pooled as one vaccine. `vaccines` keeps them apart."


def remarks(scenario: Scenario) -> list[str]:
    """What was assumed in reading it. For others' eyes, so files go without their folders."""
    files = _files(scenario).values()
    said = [*(line for file in files for line in file.remarks), *scenario._remarks]
    for path in filter(None, (file.file for file in files)):
        said = [line.replace(path, Path(path).name) for line in said]
    return list(dict.fromkeys(said))


def _files(scenario: Scenario) -> dict[str, TableFile]:
    files = {dotted(key): file for key, file in read_files(dict(scenario._given or {})).items()}
    if (graph := scenario.contacts.graph) and graph.people:
        files["contacts.graph.people"] = graph.people
    return files


def ages_of(scenario: Scenario) -> Ages:
    given = dict(scenario._given or opened(scenario))
    return dict.fromkeys(scenario.groups) | dict(group_ages(given, read_files(given)))


def as_resolved(scenario: Scenario) -> Scenario:
    """With its tables' values as ordinary keys, which can then be changed one by one."""
    return validate(opened(scenario), {})


def certain(scenario: Scenario, changes: Mapping[str, Any] | None = None) -> Scenario:
    """With nothing left to draw: every key has its stated value, or the one in `changes`."""
    return scenario.replace({"uncertainty": None, "samples": None, **(changes or {})})


def takes_whole_numbers(scenario: Scenario, key: str) -> bool:
    override(data := opened(scenario), {key: 0.5})
    try:
        Study.model_validate(data)
    except ValidationError as error:
        return any(found["type"] == "int_type" for found in error.errors())
    return False


def _check_uncertainty(scenario: Scenario, changes: Mapping[str, Any]) -> None:
    """Each key on its own, at both ends. What keys rule out together shows when they are drawn."""
    for key, spread in scenario.uncertainty.items():
        try:
            if (parts := split_key(key)) in map(split_key, changes):
                warn(
                    f"{key}: each replicate draws it anew. To fix it, take it out of `uncertainty`."
                )
            require_variable(parts)
            for end in spread.low, spread.high:
                value = round(end) if takes_whole_numbers(scenario, key) else end
                certain(scenario, {key: value})
        except InputError as error:
            raise Fault(("uncertainty", key), str(error).removeprefix(f"{key}: ")) from None


def _check_samples(scenario: Scenario) -> None:
    for key in scenario.samples:
        try:
            require_variable(split_key(key))
        except InputError as error:
            raise Fault(("samples", key), str(error)) from None


def require_variable(parts: tuple[str | int, ...]) -> None:
    if parts[-1] in _CERTAIN and not any(isinstance(part, int) for part in parts):
        raise InputError("must be the same in every replicate. Sweep it instead.")
