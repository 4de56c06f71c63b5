"""Blocks in the terminal. Users' names are never read as markup."""

import sys
from collections.abc import Iterable
from typing import IO, Any

import rich.box
import rich.table
from rich.console import Console

from abm.views.blocks import Block, Table

_STYLES = {"heading": "bold", "answer": "bold", "note": "dim"}


def console(stream: IO[str]) -> Console:
    plain: Any = {"markup": False, "emoji": False, "highlight": False, "force_jupyter": False}
    return Console(file=stream, width=None if stream.isatty() else 100, **plain)


def show(blocks: Iterable[Block], stream: IO[str] | None = None) -> None:
    gap = False
    for block in blocks:
        out = console(stream or sys.stdout)
        if gap:
            out.print()
        if isinstance(block, Table):
            _show_table(out, block)
        elif block.kind == "code":
            out.print(block.text.rstrip(), soft_wrap=True)
        elif block.kind == "caveats":
            out.print("What this rests on:")
            for caveat in block.text.splitlines():
                for i, line in enumerate(out.render_str(caveat).wrap(out, out.width - 2)):
                    out.print(f"{' ' if i else '-'} {str(line).rstrip()}")
        else:
            for line in out.render_str(block.text).wrap(out, out.width):
                out.print(str(line).rstrip(), style=_STYLES.get(block.kind))
        gap = isinstance(block, Table) or block.kind != "heading"


def _show_table(out: Console, block: Table) -> None:
    table = rich.table.Table(
        box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for i, title in enumerate(block.header):
        table.add_column(title, justify="left" if i < block.labels else "right", no_wrap=True)
    for row in block.rows:
        table.add_row(*row)
    # A narrow terminal wraps the lines, which is better than cutting digits off a number.
    needed = out.measure(table, options=out.options.update_width(100_000)).maximum
    out.width = max(out.width, needed)
    out.print(table)
