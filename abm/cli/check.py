import typer

from abm.cli import options as o
from abm.cli.output import print_json, progress


def check(
    source: o.Source = o.DEFAULT_SCENARIO,
    policies: o.Policies = None,
    agents: o.Agents = None,
    replicates: o.Replicates = 20,
    seed: o.Seed = 1,
    workers: o.Workers = None,
    changes: o.Changes = None,
    outcome: o.Outcome = None,
    group: o.Group = "all",
    as_json: o.Json = False,
) -> None:
    """Check the agents against the mean field.

    Exits with 1 where the two should agree and do not.
    """
    scenario = o.read_scenario(source, changes, agents)

    import pandas as pd

    from abm.experiments.check import check
    from abm.experiments.job import make_job
    from abm.experiments.pools import Pool
    from abm.experiments.published.maier_engines import is_maiers, maier_table
    from abm.views.blocks import Text
    from abm.views.check import agreement, differences
    from abm.views.published import maier_engines
    from abm.views.terminal import show

    job, pool = make_job(scenario, o.names(policies), "agents", seed, outcome, group), Pool(workers)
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
