"""Published figures beside ours, for the terminal."""

import pandas as pd

from abm.views.terminal import say, show_table
from abm.views.words import verdict


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def show_published(table: pd.DataFrame) -> None:
    for paper, rows in table.groupby("paper", sort=False):
        lines = [
            [
                row["quantity"],
                row["source"],
                _figure(row["published"]),
                _figure(row["ours"]),
                f"{round(row['ours'] / row['published'] - 1, 3) + 0:+.1%}"
                if row["published"]
                else "",
                f"{100 * row['tolerance']:g}%",
                verdict(row["ok"]),
            ]
            for row in rows.to_dict("records")
        ]
        header = [str(paper).title(), "Source", "Expected", "Ours", "Off by", "Limit", ""]
        show_table(header, lines, labels=2)
        say()
    say("printed: in the paper. derived: from its equations, by a separate program.", "dim")
    say(f"{table['ok'].sum()} of {len(table)} figures are reproduced.", "bold")
