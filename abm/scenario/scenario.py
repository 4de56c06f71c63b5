"""The scenario that users hold."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import ValidationError, model_validator

from abm.errors import InputError
from abm.scenario.messages import dotted, explain
from abm.scenario.overrides import anchor_paths, opened, override, split_key
from abm.scenario.rules import check_rules
from abm.scenario.study import Study, agent_count, deliveries


class Scenario(Study):
    """A validated, frozen study. Its attributes are the keys of the scenario file."""

    @model_validator(mode="after")
    def _follows_the_rules(self) -> Self:
        check_rules(self)
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with the whole value at each dotted key replaced. None removes an optional key."""
        return validate(opened(self), changes)

    def to_toml(self) -> str:
        """Every value in force, with tables written in. A graph is saved beside it."""
        data = self.model_copy(update={"agents": agent_count(self)}).model_dump(exclude_none=True)
        if data["supply"].pop("table", None):
            data["supply"]["deliveries"] = [delivery.model_dump() for delivery in deliveries(self)]
        if self.contacts.graph:
            data["contacts"]["graph"] = {"file": "network.csv", "people": "network_people.csv"}
        return tomli_w.dumps(data)


def validate(data: dict[str, Any], changes: Mapping[str, Any], source: str = "") -> Scenario:
    """The scenario in `data` after `changes`, or one message on its first fault."""
    override(data, changes)
    anchor_paths(data, Path.cwd())
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        key, message = explain(error)
    if source and any(part[: len(key)] == key[: len(part)] for part in map(split_key, changes)):
        source += ", as overridden"
    raise InputError(": ".join(filter(None, [source, dotted(key), message])))
