"""What a view says, apart from where it is shown: in a terminal, or on a page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple


class Text(NamedTuple):
    text: str
    kind: Literal["plain", "heading", "question", "answer", "caveats", "note", "code", "term"] = (
        "plain"
    )


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # this many columns are names, and the rest numbers


class Bar(NamedTuple):
    label: str
    length: float
    text: str


Block = Text | Table
Blocks = Iterator[Block]


def by_column(columns: Mapping[str, Sequence[str]], labels: int = 1) -> Table:
    return Table(list(columns), list(zip(*columns.values(), strict=True)), labels)


def notes(*lines: str) -> Blocks:
    if any(lines):
        yield Text("\n".join(filter(None, lines)), "note")
