from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from abm.cli import options as o
from abm.cli.output import note, point_to, progress, show_result

if TYPE_CHECKING:
    from abm.api.comparing import Plan

Precision = Annotated[
    str | None,
    typer.Option(metavar="N|N%", help="Add replicates until each mean averted is known this well."),
]
Cap = Annotated[int, typer.Option(metavar="N", help="The most that --precision may run.")]


def compare(
    source: o.Source = o.DEFAULT_SCENARIO,
    policies: o.Policies = None,
    engine: o.Engine = "agents",
    agents: o.Agents = None,
    replicates: o.Replicates = 20,
    precision: Precision = None,
    max_replicates: Cap = 1000,
    seed: o.Seed = 1,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    changes: o.Changes = None,
    outcome: o.Outcome = None,
    group: o.Group = "all",
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Compare policies side by side, paired by replicate.

    Replicates are stored as they finish. The same command resumes, and with --out can add more.
    """
    scenario = o.read_scenario(source, changes, agents)

    from abm.api.comparing import plan_comparison
    from abm.experiments.job import make_job
    from abm.experiments.pools import Pool

    plan = plan_comparison(make_job(scenario, o.names(policies), engine, seed, outcome, group))
    effort = replicates, precision, max_replicates, Pool(workers, scheduler)
    _carry_out(plan, effort, out, Path(source).stem, overwrite, as_json)


def sweep(
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=A,B,C", help="Its values, or LOW:HIGH:COUNT. Repeat for a grid."),
    ],
    source: o.Source = o.DEFAULT_SCENARIO,
    policies: o.Policies = None,
    engine: o.Engine = "agents",
    agents: o.Agents = None,
    replicates: o.Replicates = 20,
    precision: Precision = None,
    max_replicates: Cap = 1000,
    seed: o.Seed = 1,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    changes: o.Changes = None,
    outcome: o.Outcome = None,
    group: o.Group = "all",
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Compare policies at each point of a grid of scenario keys."""
    scenario = o.read_scenario(source, changes, agents)

    from abm.api.comparing import plan_sweep
    from abm.cli.values import parse_grid
    from abm.experiments.job import make_job
    from abm.experiments.pools import Pool

    job = make_job(scenario, o.names(policies), engine, seed, outcome, group)
    effort = replicates, precision, max_replicates, Pool(workers, scheduler)
    plan = plan_sweep(job, parse_grid(scenario, vary))
    _carry_out(plan, effort, out, f"{Path(source).stem}-sweep", overwrite, as_json)


def _carry_out(
    plan: "Plan",
    effort: tuple[int, str | None, int, Any],
    out: Path | None,
    name: str,
    overwrite: bool,
    as_json: bool,
) -> None:
    from abm.experiments.folders import held, held_default
    from abm.experiments.store import Store, unfinished

    resumes = partial(unfinished, jobs=plan.jobs)
    with held(out) if out else held_default(name, resumes) as folder:
        store = Store(folder, plan.command, plan.jobs, overwrite)
        if resumes(folder):
            note(f"Resuming in {folder}")
        try:
            with progress() as report:
                result = plan.run(*effort, store, report)
        except KeyboardInterrupt:
            kept = f"Finished replicates are kept in {folder}, and the same command resumes."
            note(f"Stopped. {kept if store.has_replicates else 'No replicate had finished.'}")
            raise typer.Exit(130) from None
    show_result(result, as_json)
    if store.has_tables:
        point_to(folder)
    else:
        note("These results were not saved. To save them, give another folder or --overwrite.")
