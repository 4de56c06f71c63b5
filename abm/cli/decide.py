from pathlib import Path
from typing import Annotated, Any

from typer import Option

import abm
from abm.cli import options as o
from abm.cli.output import hand_in, progress


def breakeven(
    vary: Annotated[str, Option(metavar="KEY=LOW:HIGH", help="The key, and where to look.")],
    source: o.Source = o.DEFAULT_SCENARIO,
    policies: Annotated[str | None, Option(metavar="A,B", help="The two policies.")] = None,
    outcome: o.Outcome = None,
    group: o.Group = "all",
    engine: o.Engine = "agents",
    agents: o.Agents = None,
    replicates: o.Replicates = 20,
    seed: o.Seed = 1,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    changes: o.Changes = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Find the value of a key at which two policies tie."""
    from abm.cli.values import parse_range

    scenario, (key, *ends) = o.read_scenario(source, changes, agents), parse_range(vary)
    with o.output_folder(out, overwrite, source, "breakeven") as folder:
        with progress() as report:
            result = abm.breakeven(
                scenario,
                {key: ends},
                o.names(policies),
                replicates=replicates,
                seed=seed,
                engine=engine,
                outcome=outcome,
                group=group,
                workers=workers,
                scheduler=scheduler,
                progress=report,
            )
        hand_in(result, folder, as_json)


def optimise(
    source: o.Source = o.DEFAULT_SCENARIO,
    outcome: o.Outcome = None,
    group: o.Group = "all",
    min_interval: Annotated[
        int | None, Option(metavar="DAYS", help="[default: the shortest of the policies compared]")
    ] = None,
    max_interval: Annotated[int | None, Option(metavar="DAYS", help="[default: no limit]")] = None,
    min_reserve: Annotated[float, Option(metavar="SHARE", help="Of second doses.")] = 0,
    policies: o.Policies = None,
    engine: o.Engine = "agents",
    agents: o.Agents = None,
    replicates: o.Replicates = 20,
    seed: o.Seed = 1,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    changes: o.Changes = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Search for the best policy, and confirm it on fresh seeds."""
    scenario = o.read_scenario(source, changes, agents)
    with o.output_folder(out, overwrite, source, "optimise") as folder:
        with progress("Candidates, then replicates") as report:
            result = abm.optimise(
                scenario,
                o.names(policies),
                min_interval=min_interval,
                max_interval=max_interval,
                min_reserve=min_reserve,
                replicates=replicates,
                seed=seed,
                engine=engine,
                outcome=outcome,
                group=group,
                workers=workers,
                scheduler=scheduler,
                progress=report,
            )
        hand_in(result, folder, as_json)


def fit(
    deaths: Annotated[Path, Option(metavar="FILE", help="A table of deaths by date, week or day.")],
    source: o.Source = o.DEFAULT_SCENARIO,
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
    changes: o.Changes = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Fit R(t) to observed deaths, and write a scenario that starts from the fit."""
    from abm.cli.values import parse_override
    from abm.scenario.overrides import override

    scenario = o.read_scenario(source, changes)
    table: dict[str, Any] = {"file": deaths, "deaths": column, "cumulative": cumulative or None}
    override(table, dict(parse_override(text, "--read") for text in read or ()))
    with o.output_folder(out, overwrite, source, "fit") as folder:
        with progress("Rounds of fitting") as report:
            result = abm.fit(
                scenario,
                table,
                since=since,
                until=until,
                start=start,
                policy=policy,
                step_days=step_days,
                breaks=[] if breaks == "" else o.names(breaks),
                delay_days=delay_days,
                progress=report,
            )
        hand_in(result, folder, as_json)
