"""Text for the terminal. Users' names are never read as markup."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 100
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def say(text: str = "", style: str | None = None) -> None:
    out = console()
    for line in out.render_str(text).wrap(out, out.width) if text else [""]:
        out.print(str(line).rstrip(), style=style)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """The first `labels` columns are names, and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for i, title in enumerate(header):
        table.add_column(title, justify="left" if i < labels else "right", no_wrap=True)
    for row in rows:
        table.add_row(*row)
    out = console()
    # A narrow terminal wraps the lines, which is better than cutting digits off a number.
    needed = out.measure(table, options=out.options.update_width(10_000)).maximum
    out.width = max(out.width, needed)
    out.print(table)
