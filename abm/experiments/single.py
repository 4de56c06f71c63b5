"""One run, with every table that it can give."""

import numpy as np
import pandas as pd

from abm.agents.people import People
from abm.agents.simulation import Simulation
from abm.agents.world import Setting
from abm.experiments.comparison import Comparison
from abm.experiments.job import Job, Replicates, run_job


def run_once(job: Job) -> tuple[Comparison, dict[str, pd.DataFrame]]:
    """The first replicate of the job's one policy. Only agents have tables of people."""
    individuals = {}
    if job.engine == "agents":
        setting = Setting(job.scenario)
        simulation = Simulation(setting, setting.world(job.seed, 0), job.policies[0])
        run, people = simulation.finish(), People(simulation)
        replicates = Replicates(run.daily[None, None], run.ledger[None, None], np.empty(0))
        individuals = {
            "people": people.to_frame(),
            "doses": people.doses(),
            "transmissions": people.transmissions(),
        }
    else:
        replicates = run_job(job, 1)
    result = Comparison(job, replicates)
    daily = result.daily.rename(columns={"mean": "value"})
    tables = {
        "summary": result.runs[["policy", "group", "outcome", "value"]],
        "daily": daily[["policy", "day", "group", "outcome", "value", "total"]],
        "ledger": result.ledger,
    }
    return result, tables | individuals
