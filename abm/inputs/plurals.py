"""A count with its noun, for messages."""


def with_noun(count: float | str, many: str, one: str = "") -> str:
    """As "1 row" or "2 rows". Give `one` where it is not `many` without its s."""
    shown = count if isinstance(count, str) else f"{count:,.0f}"
    return f"{shown} {(one or many.removesuffix('s')) if shown == '1' else many}"
