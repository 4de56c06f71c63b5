from typing import TYPE_CHECKING, Annotated, Unpack

from typer import Option

import abm
from abm.cli.command import Policies, command, names
from abm.options import SearchOptions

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
