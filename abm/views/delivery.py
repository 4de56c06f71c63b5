"""How the doses went out, and whom people met."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from abm.formatting import number
from abm.results.findings import Findings, select
from abm.views.blocks import Blocks, Table, Text, by_column, notes

_MOST_ROWS = 24  # more would push the answer off the screen


def _given(last: pd.DataFrame) -> dict[str, list[str]]:
    """From the last day's books."""
    boosters = last.get("given_booster", 0)
    columns = {
        "First\ndoses": last["given_first"],
        "Second\ndoses": last["given"] - last["given_first"] - boosters,
    }
    columns |= {"Boosters": boosters} if "given_booster" in last else {}
    return {title: list(map(number, values)) for title, values in columns.items()}


def _doses(findings: Findings) -> Table:
    books, intervals = findings.ledger.groupby("policy", sort=False), findings.intervals
    last = books.tail(1)
    columns = {"Policy": list(last["policy"]), **_given(last)}
    columns["Interval\nin days"] = [
        _intervals(select(intervals, policy=name)) for name in last["policy"]
    ]
    columns["Most\noverdue"] = list(map(number, books["overdue"].max()))
    if last["wasted"].any():
        columns["Wasted"] = list(map(number, last["wasted"]))
    return by_column(columns)


def _vaccines(findings: Findings) -> Blocks:
    last = select(findings.by_vaccine, day=findings.scenario.days - 1)
    if len(last) > _MOST_ROWS:
        yield from notes("The table `by_vaccine` has each vaccine's books.")
        return
    columns = {"Policy": list(last["policy"]), "Vaccine": list(last["vaccine"])}
    columns |= {"Delivered": list(map(number, last["delivered"])), **_given(last)}
    columns["Left"] = list(map(number, last["in_stock"] + last["reserved"]))
    if last["wasted"].any():
        columns["Wasted"] = list(map(number, last["wasted"]))
    yield by_column(columns, labels=2)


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
    if len(findings.scenario.vaccines) > 1:
        yield from _vaccines(findings)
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
