"""Doses by date, from a table of deliveries."""

import datetime
from collections import Counter

from abm.errors import InputError
from abm.inputs.tables import Table


def doses_by_date(
    table: Table, date: str, doses: str, cumulative: bool
) -> dict[datetime.date, int]:
    """Net doses on each date, in order. A correction makes a date negative."""
    net: Counter[datetime.date] = Counter()
    rows = zip(table.rows, table.dates(date), table.counts(doses), strict=True)
    for (line, _), when, count in rows:
        if count is None:
            if cumulative:  # the next total takes in what a gap leaves out
                continue
            raise table.fault(line, doses, "", "a number. Write 0 for no doses")
        if cumulative and when in net:
            raise InputError(
                f"{table.path}, line {line}: is a second running total for {when}."
                " Pick one series with `where`."
            )
        net[when] += count
    dates = sorted(net)
    if not cumulative:
        return {when: net[when] for when in dates}
    before = [0, *(net[when] for when in dates)]
    return {when: net[when] - total for when, total in zip(dates, before, strict=False)}
