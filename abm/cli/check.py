from typing import TYPE_CHECKING, Unpack

import typer

from abm.cli.command import Json, Policies, command, names
from abm.cli.output import print_json, progress
from abm.options import CheckOptions

if TYPE_CHECKING:
    from abm import Scenario


@command()
def check(
    scenario: "Scenario",
    policies: Policies = None,
    as_json: Json = False,
    **options: Unpack[CheckOptions],
) -> None:
    """Check the agents against the mean field.

    Exits with 1 where the two should agree and do not.
    """
    import pandas as pd

    from abm.ensemble.job import job_of
    from abm.ensemble.workers import Pool
    from abm.questions.check import check
    from abm.questions.reproduce.maier_engines import is_maiers, maier_table
    from abm.views.blocks import Text
    from abm.views.check import agreement, differences
    from abm.views.published import maier_engines
    from abm.views.terminal import show

    job, pool = job_of(scenario, names(policies), options), Pool.of(options)
    replicates = options["replicates"]
    with progress() as report:
        result = check(job, replicates, pool, report)
    with progress("Replicates of the published table") as report:
        published = maier_table(job, replicates, pool, report) if is_maiers(scenario) else None
    ok = result.ok and (published is None or bool(published["ok"].all()))
    if as_json:
        extra = {"gaps": pd.DataFrame(result.gaps)}
        if published is not None:
            extra["published"] = published
        if result.as_given is not None:
            extra["as_given"] = result.as_given.summary
        print_json({**result.mixed.settings, "command": "check", "ok": ok}, result.rows, **extra)
    else:
        table = () if published is None else maier_engines(published)
        verdict = Text("The check passed." if ok else "The check FAILED.", "answer")
        show([*agreement(result), *table, *differences(result), verdict])
    raise typer.Exit(0 if ok else 1)
