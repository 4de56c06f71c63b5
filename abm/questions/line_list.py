"""One run and its line list: a row for each person, dose and infection."""

import joblib
import pandas as pd

from abm.agents.memory import require_room
from abm.agents.parameters import Parameters
from abm.agents.people import People
from abm.agents.policy_run import PolicyRun
from abm.agents.survey import ContactSurvey
from abm.ensemble.job import Job
from abm.ensemble.monte_carlo import run_job
from abm.ensemble.task import as_ensemble
from abm.errors import InputError
from abm.questions.compare import comparison
from abm.questions.outbreak import require_few, watch
from abm.results.findings import Findings, dated
from abm.results.tables import settings_of
from abm.scenario.draws import draw

_SHARED = (
    "daily",
    "ledger",
    "centres",
    "intervals",
    "by_doses",
    "by_vaccine",
    "by_variant",
    "inputs",
)
_TABLE_BYTES = 450  # an agent, while the tables of people and contacts are made
_MOST_ANIMATED = 6


def run_once(job: Job, animation: bool = False) -> Findings:
    """The first replicate of the job's one policy. Only agents have tables of people."""
    individuals, animated = {}, {}
    if animation:
        if job.engine != "agents":
            raise InputError(f"animation: the {job.engine} engine has no people. Use the agents.")
        require_few(job.scenario)
        animated = _side_by_side(job)
    if job.engine == "agents":
        require_room(job.scenario, _TABLE_BYTES)
        scenario, inputs = draw(job.scenario, job.seed, 0)
        parameters = Parameters(scenario)
        run = PolicyRun(
            parameters, parameters.replicate(job.seed, 0), job.policies[0], records=True
        )
        replicates = as_ensemble(job, [run.finish(joblib.cpu_count())], [], inputs)
        people = People(run)
        individuals = {
            "people": people.to_frame(),
            "doses": dated(people.doses(), scenario),
            "transmissions": dated(people.transmissions(), scenario, "infected_at"),
        }
        if scenario.immunity:
            individuals["infections"] = dated(people.infections(), scenario, "infected_at")
        individuals |= animated
        if scenario.transmission.is_from_people():
            individuals |= survey_tables(run)
    else:
        replicates = run_job(job, 1)
    result = comparison(job, replicates)
    ranges = ["low", "high", "total_low", "total_high"]
    tables = {"summary": result.runs[["policy", "group", "outcome", "value"]]} | {
        name: getattr(result, name)
        .rename(columns={"mean": "value"})
        .drop(columns=ranges, errors="ignore")
        for name in _SHARED
        if name in dir(result)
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


def _side_by_side(job: Job) -> dict[str, pd.DataFrame]:
    """What the animation plays: the job's policy, and the others that the scenario compares."""
    own, compared = job.policies[0], job.scenario.compare
    shown = [*[name for name in compared if name != own][: _MOST_ANIMATED - 1], own]
    shown.sort(key=[*compared, own].index)
    arms, edges = watch(job.scenario, shown, job.seed)
    events = pd.concat({arm.policy: arm.events for arm in arms}, names=["policy"])
    return {"contacts": edges, "outbreak": events.reset_index(0).reset_index(drop=True)}


def survey_tables(run: PolicyRun) -> dict[str, pd.DataFrame]:
    """The contacts as they were built: the realised R and, on a network, degrees and mixing."""
    survey = ContactSurvey(run)
    realised, error = survey.reproduction()
    row = {"stated": run.reproduction[0], "realised": realised, "realised_se": error}
    tables = {"reproduction": pd.DataFrame([row])}
    if run.parameters.scenario.contacts.is_network():
        tables["degrees"] = survey.degrees().value_counts().sort_index().reset_index(name="agents")
        pairs = survey.mixing_matrix().rename_axis(columns="with_group").stack()
        tables["mixing"] = pairs.reset_index(name="contacts")
    return tables
