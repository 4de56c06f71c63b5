from typing import TYPE_CHECKING, Annotated, Any, Unpack

from typer import Option

import abm
from abm.cli.command import command, names
from abm.options import FitOptions

if TYPE_CHECKING:
    from abm import Result, Scenario

_Many = list[str] | None


def _table(help: str) -> Any:
    return Option(metavar="FILE", help=help)


@command(work="Rounds of fitting")
def fit(
    scenario: "Scenario",
    deaths: Annotated[
        _Many, _table("A table of deaths by date, week or day, and any group.")
    ] = None,
    admissions: Annotated[_Many, _table("The same of admissions to hospital.")] = None,
    cases: Annotated[_Many, _table("The same of reported cases, whose share is fitted.")] = None,
    variants: Annotated[_Many, _table("Samples, and how many were of a variant.")] = None,
    seroprevalence: Annotated[_Many, _table("Samples, and how many showed past infection.")] = None,
    column: Annotated[str | None, Option(metavar="NAME", help="The column of counts.")] = None,
    cumulative: Annotated[bool, Option("--cumulative", help="They are running totals.")] = False,
    read: Annotated[
        _Many, Option(metavar="KEY=VALUE", help="Any other key of a table, as day_first=true.")
    ] = None,
    free: Annotated[
        _Many, Option(metavar="KEY=LOW:HIGH", help="Fit this key too, with this prior.")
    ] = None,
    since: Annotated[
        str | None, Option(metavar="DATE", help="[default: the tables' first]")
    ] = None,
    until: Annotated[
        str | None,
        Option(metavar="DATE", help="[default: the eve of the scenario, or the tables' last]"),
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
        float,
        Option(metavar="X", help="Mean time from the end of infectiousness to a death's report."),
    ] = 14,
    samples: Annotated[int, Option(metavar="N", help="Joint samples of what is fitted.")] = 100,
    **options: Unpack[FitOptions],
) -> "Result":
    """Fit R(t) and other keys to surveillance, and write a scenario that starts from the fit.

    --column, --cumulative and --read hold for every FILE that takes them. To give a table keys of
    its own, write them in its place:
    --cases "{file = 'all.csv', cases = 'positives', delay_days = 3}".
    """
    from abm.cli.values import parse_override, parse_priors, parse_table
    from abm.questions.fit.streams import KINDS, by_kind
    from abm.scenario.overrides import override, split_key

    def table(kind: str, text: str) -> dict[str, Any]:
        if keys := parse_table(f"--{kind}", text):
            return keys
        keys = {"file": text}
        if KINDS[kind].outcome is not None:
            keys |= {kind: column, "cumulative": cumulative or None}
        for key, value in (parse_override(text, "--read") for text in read or ()):
            takers = [k for k in given if split_key(key)[0] in KINDS[k].reader.model_fields]
            if kind in takers or not takers:
                override(keys, {key: value})
        return keys

    flags = by_kind(deaths, admissions, cases, variants, seroprevalence)
    given = {kind: texts for kind, texts in flags.items() if texts}
    tables: Any = {kind: [table(kind, text) for text in texts] for kind, texts in given.items()}
    return abm.fit(
        scenario,
        **tables,
        free=parse_priors(free or []),
        since=since,
        until=until,
        start=start,
        policy=policy,
        step_days=step_days,
        breaks=[] if breaks == "" else names(breaks),
        delay_days=delay_days,
        samples=samples,
        **options,
    )
