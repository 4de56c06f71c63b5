from typing import Annotated

from typer import Option

from abm.cli import options as o
from abm.cli.output import hand_in


def run(
    source: o.Source = o.DEFAULT_SCENARIO,
    policy: Annotated[
        str | None, Option(metavar="NAME", help="[default: the scenario's baseline]")
    ] = None,
    engine: o.Engine = "agents",
    agents: o.Agents = None,
    seed: o.Seed = 1,
    animation: Annotated[
        bool, Option("--animation", help="Also write outbreak.gif, of few agents.")
    ] = False,
    changes: o.Changes = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Run one policy once, and write out every person.

    Writes the people, the dose register and the transmission tree.
    """
    scenario = o.read_scenario(source, changes, agents)

    from abm.experiments.job import make_job
    from abm.experiments.single import run_once

    job = make_job(scenario, [scenario.compare[0] if policy is None else policy], engine, seed)
    with o.output_folder(out, overwrite, source, "run") as folder:
        hand_in(run_once(job, animation), folder, as_json)
