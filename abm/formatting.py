"""How numbers and lists are written in sentences and tables."""

import math
from collections.abc import Sequence


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def number(value: float) -> str:
    """Whole people, but a decimal where so few would hide the difference."""
    if math.isnan(value):
        return "-"
    return f"{round(value, 1) + 0:g}" if abs(value) < 10 else f"{value:,.0f}"


def figure(value: float, digits: int = 4) -> str:
    """Of any size."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def with_noun(count: float | str, many: str, one: str = "") -> str:
    """As "1 row" or "2 rows". Give `one` where it is not `many` without its s."""
    shown = count if isinstance(count, str) else f"{count:,.0f}"
    return f"{shown} {(one or many.removesuffix('s')) if shown == '1' else many}"
