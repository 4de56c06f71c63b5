"""Both engines against high-risk deaths in the noise-free model of Maier et al. (2021)."""

from dataclasses import replace

import pandas as pd

from abm.ensemble.job import Job
from abm.ensemble.monte_carlo import in_stages, run_job
from abm.ensemble.precision import standard_error
from abm.ensemble.workers import Pool
from abm.options import Progress
from abm.questions.check import MARGIN, critical_value, without_noise
from abm.questions.reproduce.maier import NOISE_FREE, POLICIES, QUANTITIES
from abm.scenario import Scenario, load, outcomes

# By target R, for each of the QUANTITIES: the most that the mean field was measured to differ from
# the paper's equations, which are not quite the same model. docs/evidence.md says how.
MODELS_DIFFER = {
    0.8: (0.005, 0.010, 0.011),
    1.05: (0.006, 0.037, 0.021),
    1.2: (0.004, 0.037, 0.023),
}


def is_maiers(scenario: Scenario) -> bool:
    """Whether this is the paper's scenario, with any number of agents."""
    paper = load("germany-2021")
    return scenario.model_dump(exclude={"agents"}) == paper.model_dump(exclude={"agents"})


def variant(scenario: Scenario, target: float, second_quarter: int) -> Scenario:
    """One of the paper's futures and supplies, with its freely mixing people."""
    quarters = [(0, 14_000_000), (84, second_quarter)]
    deliveries = [{"day": day, "days": 84, "doses": doses} for day, doses in quarters]
    return scenario.replace(
        {
            "contacts.kind": "mixed",
            "transmission.drift.target": target,
            "supply.deliveries": deliveries,
        }
    )


def maier_table(
    job: Job, replicates: int, pool: Pool | None = None, progress: Progress | None = None
) -> pd.DataFrame:
    critical, rows = critical_value(replicates, len(NOISE_FREE) * len(QUANTITIES)), []
    stages = in_stages(progress, len(NOISE_FREE))
    for (target, doses), figures in NOISE_FREE.items():
        scenario = without_noise(variant(job.scenario, target, doses))
        case = replace(job, scenario=scenario, policies=POLICIES)
        result = run_job(case, replicates, pool, next(stages))
        agents, meanfield = (
            t[:, :, 1, outcomes.DEATHS].copy() for t in (result.totals, result.meanfield)
        )
        for deaths in agents, meanfield:
            deaths[:, 1:] = deaths[:, :1] - deaths[:, 1:]
        limits = MODELS_DIFFER[target]
        values = figures, limits, meanfield[0], agents.mean(axis=0), standard_error(agents)
        rows += [(target, doses, *row) for row in zip(QUANTITIES, *values, strict=True)]
    columns = [
        "target",
        "second_quarter",
        "quantity",
        "expected",
        "tolerance",
        "meanfield",
        "agents",
        "agents_se",
    ]
    table = pd.DataFrame(rows, columns=columns)
    allowed = MARGIN * table["expected"] + critical * table["agents_se"]
    return table.assign(
        ok=(abs(table["meanfield"] - table["expected"]) <= table["tolerance"] * table["expected"])
        & (abs(table["agents"] - table["meanfield"]) <= allowed)
    )
