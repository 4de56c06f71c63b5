"""One run, with every table that it can give."""

import numpy as np
import pandas as pd

from abm.agents.people import People
from abm.agents.setting import Setting
from abm.agents.simulation import Simulation
from abm.agents.survey import ContactSurvey
from abm.experiments.comparison import Comparison
from abm.experiments.job import Job, Replicates, run_job


def run_once(job: Job) -> tuple[Comparison, dict[str, pd.DataFrame]]:
    """The first replicate of the job's one policy. Only agents have tables of people."""
    individuals = {}
    if job.engine == "agents":
        setting = Setting(job.scenario)
        simulation = Simulation(setting, setting.world(job.seed, 0), job.policies[0])
        run, people = simulation.finish(), People(simulation)
        replicates = Replicates(*(part[None, None] for part in (*run, np.empty(0))))
        individuals = {
            "people": people.to_frame(),
            "doses": people.doses(),
            "transmissions": people.transmissions(),
        }
        if job.scenario.transmission.is_from_people():
            individuals |= survey_tables(simulation)
    else:
        replicates = run_job(job, 1)
    result = Comparison(job, replicates)
    daily = result.daily.rename(columns={"mean": "value"})
    tables = {
        "summary": result.runs[["policy", "group", "outcome", "value"]],
        "daily": daily[["policy", "day", "group", "outcome", "value", "total"]],
        "ledger": result.ledger,
        "centres": result.centres,
        "intervals": result.intervals,
    }
    return result, tables | individuals


def survey_tables(simulation: Simulation) -> dict[str, pd.DataFrame]:
    """The contacts as they were built: the realised R and, on a network, degrees and mixing."""
    survey = ContactSurvey(simulation)
    realised, error = survey.reproduction()
    row = {"stated": simulation.reproduction[0], "realised": realised, "realised_se": error}
    tables = {"reproduction": pd.DataFrame([row])}
    if simulation.setting.scenario.contacts.is_network():
        tables["degrees"] = survey.degrees().value_counts().sort_index().reset_index(name="agents")
        pairs = survey.mixing_matrix().rename_axis(columns="with_group").stack()
        tables["mixing"] = pairs.reset_index(name="contacts")
    return tables
