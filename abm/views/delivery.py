"""How the doses went out, and whom people met."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from abm.results.findings import Findings
from abm.views.blocks import Blocks, Table, Text, notes
from abm.wording import number

_MOST_ROWS = 24  # more would push the answer off the screen


def _doses(findings: Findings) -> Table:
    header = [
        "Policy",
        "First\ndoses",
        "Second\ndoses",
        "Interval\nin days",
        "Most\noverdue",
        "Wasted",
    ]
    rows = []
    for policy, books in findings.ledger.groupby("policy", sort=False):
        last = books.iloc[-1]
        doses = last["given_first"], last["given"] - last["given_first"]
        intervals = _intervals(findings.intervals[findings.intervals["policy"] == policy])
        trouble = books["overdue"].max(), last["wasted"]
        rows.append([str(policy), *map(number, doses), intervals, *map(number, trouble)])
    columns = None if findings.ledger["wasted"].any() else -1
    return Table(header[:columns], [row[:columns] for row in rows])


def _intervals(rows: pd.DataFrame) -> str:
    """The range that holds 95% of second doses."""
    if rows.empty:
        return "-"
    share = rows["second_doses"].cumsum() / rows["second_doses"].sum()
    low, high = rows["interval_days"].to_numpy()[np.searchsorted(share, [0.025, 0.975])]
    return f"{low}" if low == high else f"{low} to {high}"


def delivery(findings: Findings) -> Blocks:
    if not findings.ledger["delivered"].any():
        return
    yield _doses(findings)
    yield from notes(
        "Interval: the range of 95% of second doses. Most overdue: the most people at once who are"
        " past their policy's interval."
    )
    if findings.scenario.centres.named and findings.settings["engine"] == "agents":
        yield from _centres(findings.centres)


def _centres(table: pd.DataFrame) -> Blocks:
    if len(table) > _MOST_ROWS:
        yield from notes("The table `centres` has each centre's coverage, queue and idle capacity.")
        return
    rows = [
        [
            row["policy"],
            row["centre"],
            f"{row['first_dose_coverage']:.0%}",
            f"{row['second_dose_coverage']:.0%}",
            *(number(row[item]) for item in ("queue", "overdue", "idle_capacity")),
        ]
        for row in table.to_dict("records")
    ]
    header = ["First\ndose", "Second\ndose", "Queue at\nthe end", "Overdue", "Idle\ncapacity"]
    yield Table(["Policy", "Centre", *header], rows, labels=2)


def survey(tables: Mapping[str, pd.DataFrame]) -> Blocks:
    if "mixing" in tables:
        degree, agents = tables["degrees"]["degree"], tables["degrees"]["agents"]
        mean = np.average(degree, weights=agents)
        spread = np.average((degree - mean) ** 2, weights=agents) ** 0.5
        yield Text(
            f"Lasting contacts: mean {mean:.2f}, deviation {spread:.2f}, most {degree.max()}"
        )
        by_group = tables["mixing"].groupby("group", sort=False)["contacts"]
        rows = [[str(group), *(f"{value:.2f}" for value in row)] for group, row in by_group]
        yield Table(["Of a person in", *(row[0] for row in rows)], rows)
    if "reproduction" in tables:
        stated, realised, error = tables["reproduction"].iloc[0]
        yield Text(f"R on day 0: stated {stated:.3g}, realised {realised:.2f} ± {error:.2f}")
