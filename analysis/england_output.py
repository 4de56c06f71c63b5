"""What the study of England leaves behind: its figure, and the scenario that is shipped."""

from typing import Any

import matplotlib.dates
import pandas as pd
from common import page
from matplotlib.figure import Figure

import abm
from abm.fields import dotted
from abm.scenario.overrides import as_toml

HEADER = """\
# England from 8 December 2020 to 13 September 2021: the doses as they were given, against the same
# doses with the second at three weeks or at twelve. analysis/england.py writes this file, and
# docs/england.md gives the method.
#
# Fitted: R(t), the state on day 0, Delta's transmissibility and introductions, and each group's
# admission, fatality and susceptibility. [samples] holds their joint uncertainty. The fit is to
# admissions, deaths and typed samples from NHS England, the Office for National Statistics and the
# UK Health Security Agency.
# Doses: UK Health Security Agency, and after 4 August Our World in Data (CC BY 4.0). Moderna counts
# as Pfizer. The supply is the doses that were given.
# These data, the population and the risks by age came through the repositories of the MRC Centre
# for Global Infectious Disease Analysis, Imperial College London (MIT licence).
# Efficacies: Imai et al. 2023, Lancet Public Health 8: e174.
# Contacts: Prem et al. 2021, PLoS Computational Biology 17: e1009098, made reciprocal.
# Delta's severity: Sheikh et al. 2021, Lancet 397: 2461.
# Assumed: the periods and delays, the onsets of the doses, and immunity against Delta.
"""


def shipped(scenario: abm.Scenario) -> str:
    """As TOML without its defaults, and with a line for each list."""
    keys: dict[str, Any] = {"format": scenario.format} | scenario.model_dump(exclude_defaults=True)
    keys["variants"] = {name: keys["variants"].get(name, {}) for name in scenario.variants}
    return "\n".join([HEADER, *_table((), keys), ""])


def _table(path: tuple[str, ...], keys: dict[str, Any]) -> list[str]:
    def is_section(value: Any) -> bool:
        is_deep = path[:1] in ((), ("vaccines",), ("contacts",)) or len(path) < 2
        return (
            isinstance(value, dict)
            and is_deep
            and path not in (("samples",), ("contacts", "matrix"))
        )

    lines = [f"{dotted([k])} = {_value(v)}" for k, v in keys.items() if not is_section(v)]
    if path and (lines or not keys):
        lines = ["", f"[{'.'.join(path)}]", *lines]
    return lines + [
        line for k, v in keys.items() if is_section(v) for line in _table((*path, k), v)
    ]


def _value(value: Any) -> str:
    if isinstance(value, tuple) and value and isinstance(value[0], dict):
        return "".join(["[\n", *(f"    {as_toml(item)},\n" for item in value), "]"])
    return as_toml(value)


def by_interval(sweep: abm.Result) -> pd.DataFrame:
    """Admissions and deaths at each interval, as multiples of those under what was given."""
    rows = sweep.summary.query("group == 'all' and outcome in ['admissions', 'deaths']")
    means = rows.pivot_table("mean", rows.columns[0], ["policy", "outcome"])
    return (means["three_weeks"] / means["as_given"]).rename_axis("interval")


def figure(comparison: abm.Result, seen: pd.DataFrame, intervals: pd.DataFrame) -> Figure:
    canvas, panels = page("England: the agents against what was seen, and other intervals", 4)
    canvas.set_size_inches(13, 4.2)
    daily = comparison.daily.query("group == 'all'")
    titles = {
        "admissions": "Admissions a day",
        "deaths": "Deaths a day",
        "beds": "Beds in use (not fitted)",
    }
    for axes, (outcome, title) in zip(panels, titles.items(), strict=False):
        axes.plot(seen.index, seen[outcome], ".", color="k", markersize=2, label="Seen")
        for policy, rows in daily[daily.outcome == outcome].groupby("policy", sort=False):
            colour = comparison.colours[policy]
            axes.plot(seen.index, rows["mean"], color=colour, label=policy)
            if policy == "as_given":
                axes.fill_between(seen.index, rows.low, rows.high, color=colour, alpha=0.15, lw=0)
        axes.set_title(title, loc="left")
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(matplotlib.dates.MonthLocator(range(1, 13, 2)))
        axes.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%b"))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.set_xlabel("2021")
    panels[0].legend(frameon=False)
    for outcome, style in ("admissions", "o-"), ("deaths", "s--"):
        panels[3].plot(intervals.index / 7, intervals[outcome], style, color="k", label=outcome)
    panels[3].axhline(1, color="#555555", linewidth=1)
    panels[3].set_title("Relative to what was given", loc="left")
    panels[3].set(xlabel="Interval in weeks", xticks=intervals.index / 7)
    panels[3].legend(frameon=False)
    return canvas
