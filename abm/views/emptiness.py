"""Which panels of a comparison's figures have anything to show."""

from abm.results.findings import Findings, select

_LEAST = 0.05  # people or doses: less than any table shows


def not_empty(findings: Findings) -> set[str]:
    """The daily outcomes and entries of the books that are above nothing under some policy."""
    days = select(findings.daily, group="all").groupby("outcome")["mean"].sum()
    books = findings.ledger[["in_stock", "reserved"]].max()
    return {*days.index[days > _LEAST], *books.index[books > _LEAST]}


def empty_figures(findings: Findings) -> list[str]:
    """They are still drawn, as every comparison has them, but a report leaves them out."""
    needs = {
        "epidemic": ("infections", "deaths"),
        "averted": ("infections", "deaths"),
        "hospital": ("admissions", "beds"),
        "coverage": ("first_doses", "second_doses", "booster_doses"),
        "stock": ("in_stock", "reserved"),
    }
    found = not_empty(findings)
    return [name for name, own in needs.items() if found.isdisjoint(own)]
