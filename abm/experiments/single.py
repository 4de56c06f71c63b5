"""One run, with every table that it can give."""

import numpy as np
import pandas as pd

from abm import limits
from abm.agents.memory import require_room
from abm.agents.people import People
from abm.agents.setting import Setting
from abm.agents.simulation import Simulation
from abm.agents.survey import ContactSurvey
from abm.errors import InputError
from abm.experiments.comparison import comparison, settings_of
from abm.experiments.findings import Findings
from abm.experiments.job import Job, Replicates
from abm.experiments.running import run_job
from abm.scenario import Scenario
from abm.scenario.draws import draw
from abm.scenario.study import agent_count

_TABLE_BYTES = 450  # an agent, while the tables of people and contacts are made


def require_few(scenario: Scenario) -> None:
    if (agents := agent_count(scenario)) > limits.PEOPLE_DRAWN:
        raise InputError(
            f"agents: {agents:,} are too many to draw. Give --agents {limits.PEOPLE_DRAWN} or"
            " fewer, or try the scenario `classroom`."
        )


def run_once(job: Job, animation: bool = False) -> Findings:
    """The first replicate of the job's one policy. Only agents have tables of people."""
    individuals = {}
    if animation:
        if job.engine != "agents":
            raise InputError(f"animation: the {job.engine} engine has no people. Use the agents.")
        require_few(job.scenario)
    if job.engine == "agents":
        require_room(job.scenario, _TABLE_BYTES)
        scenario, inputs = draw(job.scenario, job.seed, 0)
        setting = Setting(scenario)
        simulation = Simulation(setting, setting.world(job.seed, 0), job.policies[0])
        run, people = simulation.finish(), People(simulation)
        parts = (part[None, None] for part in (*run, np.empty(0)))
        replicates = Replicates._make([*parts, inputs[None]])
        individuals = {
            "people": people.to_frame(),
            "doses": people.doses(),
            "transmissions": people.transmissions(),
        }
        if animation:
            individuals["contacts"] = ContactSurvey(simulation).edges()
        if scenario.transmission.is_from_people():
            individuals |= survey_tables(simulation)
    else:
        replicates = run_job(job, 1)
    result = comparison(job, replicates)
    daily = result.daily.rename(columns={"mean": "value"})
    shared = ["ledger", "centres", "intervals", *["inputs"] * bool(job.scenario.uncertainty)]
    tables = {
        "summary": result.runs[["policy", "group", "outcome", "value"]],
        "daily": daily[["policy", "day", "group", "outcome", "value", "total"]],
        **{name: getattr(result, name) for name in shared},
    }
    return Findings(
        job.scenario,
        settings_of("run", job, 1)
        | {
            "policy": job.policies[0],
            "animation": animation,
            "rests_on": result.settings["rests_on"],
        },
        tables | individuals,
    )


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
