"""What every command finds: tables, and the scenario and settings that they came from."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from abm.scenario import Scenario

# Each is a table, a function that makes one on first use, or a scenario that was found.
Parts = Mapping[str, Any]


class Findings:
    def __init__(self, scenario: Scenario, settings: Mapping[str, Any], parts: Parts):
        self.scenario, self.settings, self._parts = scenario, dict(settings), dict(parts)

    @property
    def policies(self) -> tuple[str, ...]:
        """The first is the baseline."""
        return tuple(self.settings.get("policies", ()))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """All of them, by name. Each is an attribute too."""
        names = (name for name, part in self._parts.items() if not isinstance(part, Scenario))
        return {name: getattr(self, name) for name in names}

    def __getattr__(self, name: str) -> Any:
        parts = vars(self).get("_parts", {})
        if name not in parts:
            remedy = ". `compare` and `sweep` keep them with curves=True." * (name == "curves")
            raise AttributeError(f"this result has no {name!r}; it has {', '.join(parts)}{remedy}")
        if callable(parts[name]):
            parts[name] = parts[name]()
        return parts[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._parts]


def tidy(index: Mapping[str, Sequence[Any]], columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each cell of arrays whose axes are those of the index."""
    rows = pd.MultiIndex.from_product(list(index.values()), names=list(index))
    return rows.to_frame(index=False).assign(**{k: v.ravel() for k, v in columns.items()})


def dated(table: pd.DataFrame, scenario: Scenario, column: str = "day") -> pd.DataFrame:
    """With a last column `date`, if it has days and the scenario has a start."""
    if scenario.start is None or column not in table:
        return table
    days, rows = np.unique(np.floor(table[column].fillna(0)).to_numpy(int), return_inverse=True)
    dates = (np.datetime64(scenario.start) + days.astype("m8[D]")).astype(str).astype(object)
    return table.assign(date=pd.Series(dates[rows], table.index, dtype="str"))


def select(table: pd.DataFrame, **values: Any) -> pd.DataFrame:
    return table[np.logical_and.reduce([table[key] == value for key, value in values.items()])]


def in_focus(findings: Findings, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the outcome and group that are judged by."""
    return select(table, outcome=findings.settings["outcome"], group=findings.settings["group"])
