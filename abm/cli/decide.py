from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from typer import Option

import abm
from abm.cli.command import Policies, command, names
from abm.options import (
    FitOptions,
    SearchOptions,
)

if TYPE_CHECKING:
    from abm import Result, Scenario


@command()
def breakeven(
    scenario: "Scenario",
    vary: Annotated[str, Option(metavar="KEY=LOW:HIGH", help="The key, and where to look.")],
    policies: Annotated[str | None, Option(metavar="A,B", help="The two policies.")] = None,
    **options: Unpack[SearchOptions],
) -> "Result":
    """Find the value of a key at which two policies tie."""
    from abm.cli.values import parse_range

    key, *ends = parse_range(scenario, vary)
    return abm.breakeven(scenario, {key: ends}, names(policies), **options)


@command(work="Candidates, then replicates")
def optimise(
    scenario: "Scenario",
    min_interval: Annotated[
        int | None, Option(metavar="DAYS", help="[default: the shortest of the policies compared]")
    ] = None,
    max_interval: Annotated[int | None, Option(metavar="DAYS", help="[default: no limit]")] = None,
    min_reserve: Annotated[float, Option(metavar="SHARE", help="Of second doses.")] = 0,
    policies: Policies = None,
    **options: Unpack[SearchOptions],
) -> "Result":
    """Search for the best policy, and confirm it on fresh seeds."""
    return abm.optimise(
        scenario,
        names(policies),
        min_interval=min_interval,
        max_interval=max_interval,
        min_reserve=min_reserve,
        **options,
    )


@command(work="Rounds of fitting")
def fit(
    scenario: "Scenario",
    deaths: Annotated[Path, Option(metavar="FILE", help="A table of deaths by date, week or day.")],
    column: Annotated[str | None, Option(metavar="NAME", help="Its column of deaths.")] = None,
    cumulative: Annotated[bool, Option("--cumulative", help="They are running totals.")] = False,
    read: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="Any other key of a table, as day_first=true."),
    ] = None,
    since: Annotated[
        str | None, Option(metavar="DATE", help="[default: the table's first]")
    ] = None,
    until: Annotated[
        str | None,
        Option(metavar="DATE", help="[default: the eve of the scenario, or the table's last]"),
    ] = None,
    start: Annotated[
        str | None, Option(metavar="DATE", help="Day 0 of the fitted scenario. [default: as it is]")
    ] = None,
    policy: Annotated[
        str, Option(metavar="NAME", help="The vaccination that took place.")
    ] = "none",
    step_days: Annotated[int, Option(metavar="N", help="How often R may change.")] = 21,
    breaks: Annotated[
        str | None, Option(metavar="A,B", help="Or the dates on which it may.")
    ] = None,
    delay_days: Annotated[
        float, Option(metavar="X", help="Mean time from the end of infectiousness to the report.")
    ] = 14,
    **options: Unpack[FitOptions],
) -> "Result":
    """Fit R(t) to observed deaths, and write a scenario that starts from the fit."""
    from abm.cli.values import parse_override
    from abm.scenario.overrides import override

    table: dict[str, Any] = {"file": deaths, "deaths": column, "cumulative": cumulative or None}
    override(table, dict(parse_override(text, "--read") for text in read or ()))
    return abm.fit(
        scenario,
        table,
        since=since,
        until=until,
        start=start,
        policy=policy,
        step_days=step_days,
        breaks=[] if breaks == "" else names(breaks),
        delay_days=delay_days,
        **options,
    )
