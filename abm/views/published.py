"""Published figures beside ours."""

import pandas as pd

from abm.questions.reproduce.maier_engines import TOLERANCE
from abm.views.blocks import Blocks, Table, Text, notes
from abm.views.words import verdict
from abm.wording import figure, number


def papers(table: pd.DataFrame) -> Blocks:
    for paper, rows in table.groupby("paper", sort=False):
        lines = [
            [
                row["quantity"],
                row["source"],
                figure(row["published"]),
                figure(row["ours"]),
                _off_by(row["ours"], row["published"]),
                f"{100 * row['tolerance']:g}%",
                verdict(row["ok"]),
            ]
            for row in rows.to_dict("records")
        ]
        header = [str(paper).title(), "Source", "Expected", "Ours", "Off by", "Limit", ""]
        yield Table(header, lines, labels=2)
    yield from notes("printed: in the paper. derived: from its equations, by a separate program.")
    yield Text(f"{table['ok'].sum()} of {len(table)} figures are reproduced.", "answer")


def maier_engines(table: pd.DataFrame) -> Blocks:
    title = "High-risk deaths against the equations of Maier et al. (2021), without noise"
    yield Text(title, "heading")
    lines = [
        [
            f"{row['target']:g}",
            f"14M + {row['second_quarter'] / 1e6:g}M",
            row["quantity"],
            number(row["expected"]),
            *(_off_by(row[engine], row["expected"]) for engine in ("meanfield", "agents")),
            f"±{row['agents_se'] / row['expected']:.1%}",
            verdict(row["ok"]),
        ]
        for row in table.to_dict("records")
    ]
    yield Table(["R", "Doses", "", "Expected", "Mean\nfield", "Agents", "MC\nerror", ""], lines, 3)
    yield from notes(f"Allowed: {TOLERANCE:.0%}, and for the agents their Monte Carlo error too.")


def _off_by(ours: float, expected: float) -> str:
    return f"{round(ours / expected - 1, 3) + 0:+.1%}" if expected else ""
