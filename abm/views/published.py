"""Published figures beside ours."""

import pandas as pd

from abm.formatting import figure, number
from abm.questions.check import MARGIN
from abm.views.blocks import Blocks, Table, Text, notes
from abm.views.words import verdict


def papers(table: pd.DataFrame) -> Blocks:
    for paper, rows in table.groupby("paper", sort=False):
        lines = [
            [
                row["quantity"],
                row["source"],
                figure(row["published"]),
                figure(row["ours"]),
                _off_by(row["ours"], row["published"]),
                _limit(row["tolerance"]),
                verdict(row["ok"]),
            ]
            for row in rows.to_dict("records")
        ]
        header = [str(paper).title(), "Source", "Expected", "Ours", "Off by", "Limit", ""]
        yield Table(header, lines, labels=2)
    yield from notes(
        "printed: in the paper. derived: from its equations, by a separate program.",
        "A limit is the rounding of the expected value. Maier's add the paper's sampling error, or"
        " the measured gap to that program.",
    )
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
            _off_by(row["meanfield"], row["expected"]),
            _limit(row["tolerance"]),
            _off_by(row["agents"], row["expected"]),
            f"±{row['agents_se'] / row['expected']:.1%}",
            verdict(row["ok"]),
        ]
        for row in table.to_dict("records")
    ]
    header = ["R", "Doses", "", "Expected", "Mean\nfield", "Limit", "Agents", "MC\nerror", ""]
    yield Table(header, lines, 3)
    yield from notes(
        "The limit is for the mean field, which the agents must meet within Monte Carlo error plus"
        f" {MARGIN:.0%}."
    )


def _limit(share: float) -> str:
    return f"{100 * share:.2g}%" if share >= 1e-4 else "<0.01%"


def _off_by(ours: float, expected: float) -> str:
    return f"{round(ours / expected - 1, 3) + 0:+.1%}" if expected else ""
