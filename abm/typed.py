"""Numbers as people type them, where TOML and Python would take them for text."""

import re
from typing import Any

_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3}){1,5}")
_PERCENT = re.compile(r"([-+]?(?:[0-9]{1,9}\.?[0-9]*|\.[0-9]+)) ?%")


def typed_number(value: Any) -> Any:
    """The number that "100,000" or "60%" stands for. Anything else stays as it is."""
    if not isinstance(value, str):
        return value
    if match := _PERCENT.fullmatch(value):
        return float(f"{match[1]}e-2")
    return int(value.replace(",", "")) if _GROUPED.fullmatch(value) else value
