import abm
from abm.cli import options as o
from abm.cli.output import note, print_json, progress


def compare(
    source: o.Source = o.DEFAULT_SCENARIO,
    policies: o.Policies = None,
    engine: o.Engine = "agents",
    agents: o.Agents = None,
    replicates: o.Replicates = 20,
    seed: o.Seed = 1,
    workers: o.Workers = None,
    changes: o.Changes = None,
    outcome: o.Outcome = None,
    group: o.Group = "all",
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Compare policies side by side, paired by replicate."""
    scenario = o.read_scenario(source, changes, agents)

    from abm.views.tables import show_comparison
    from abm.views.words import focus

    shown = focus(scenario, outcome, group)
    folder = o.output_folder(out, overwrite, source)
    with progress() as report:
        result = abm.compare(
            scenario,
            o.names(policies),
            replicates=replicates,
            seed=seed,
            engine=engine,
            workers=workers,
            progress=report,
        )
    if as_json:
        print_json(result.settings, result.summary)
    else:
        show_comparison(result, *shown)
    result.save(folder, overwrite=overwrite)
    note(f"Tables and figures are in {folder}")
