"""Tables of results as CSV, in which a spreadsheet takes users' names for text, not formulas."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.errors import InputError

_KINDS = {"text": "str", "number": "object", "whole": "Int64", "switch": "bool"}


def kinds_of(table: pd.DataFrame) -> dict[str, str]:
    """What each column holds, which CSV cannot say: a group may be named 60, or NA."""
    names = {"f": "number", "i": "whole", "u": "whole", "b": "switch"}
    return {column: names.get(dtype.kind, "text") for column, dtype in table.dtypes.items()}


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table = table.copy(deep=False)
    texts = [column for column, kind in kinds_of(table).items() if kind == "text"]
    for column in texts:
        table[column] = table[column].astype("category").map(_guarded, na_action="ignore")
    if len(fractions := table.select_dtypes("float64").columns):
        table[fractions] = _written(table[fractions].to_numpy())
    # Excel reads UTF-8 only after a byte-order mark, which some other readers trip over.
    names = [*table, *(name for column in texts for name in table[column].unique())]
    encoding = "utf-8" if all(str(name).isascii() for name in names) else "utf-8-sig"
    table.to_csv(path, index=False, encoding=encoding, lineterminator="\n")


def read_csv(path: Path, kinds: Mapping[str, str]) -> pd.DataFrame:
    try:
        table = pd.read_csv(
            path,
            dtype={column: _KINDS[kind] for column, kind in kinds.items()},
            encoding="utf-8-sig",
            keep_default_na=False,
            na_values=[""],
        )[list(kinds)]
        # Python reads a number back exactly, and older versions of pandas do not.
        table = table.astype({name: float for name, kind in kinds.items() if kind == "number"})
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path}: is missing or was changed. Make the results again.") from None
    for column, kind in kinds.items():
        if kind == "text":
            table[column] = table[column].str.removeprefix("'")
        elif kind == "whole" and table[column].notna().all():
            table[column] = table[column].astype(int)
    return table


def _guarded(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[-=+@']", cell) else cell


def _written(values: np.ndarray) -> np.ndarray:
    """As pandas would write them, which takes far longer. Many are there more than once."""
    bits, places = np.unique(values.view(np.int64), return_inverse=True)
    texts = [repr(value) if value == value else "" for value in bits.view(float).tolist()]
    return np.array(texts, object)[places.reshape(values.shape)]
