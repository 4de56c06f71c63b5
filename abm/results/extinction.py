"""Which outbreaks died out by chance."""

import numpy as np

from abm.ensemble.job import Ensemble, Job
from abm.scenario import outcomes
from abm.scenario.study import initial_shares, per_group

_MINOR = 0.1  # of the mean field's infections, which no chance can stop


def died_out(job: Job, replicates: Ensemble) -> np.ndarray:
    """[replicate] whether it was over by the end, and stayed small, under every policy."""
    scenario = job.scenario
    if not (
        job.engine == "agents"
        and scenario.transmission.is_from_people()
        and replicates.meanfield.size
        and not (job.code and job.code.each_day)  # which may have ended it, and no mean field runs
    ):
        return np.zeros(len(replicates.daily), dtype=bool)
    infections, expected = (
        totals[..., 0, outcomes.INFECTIONS].max(axis=-1)
        for totals in (replicates.totals, replicates.meanfield)
    )
    seeds = per_group(scenario, "size") @ initial_shares(scenario)[:, :2].sum(axis=1)
    is_over = ~replicates.daily[:, :, -1][..., outcomes.INFECTED].any(axis=(1, 2, 3))
    # Where the mean field has no outbreak either, it was not chance that ended it.
    return is_over & (infections < _MINOR * expected) & (seeds < _MINOR * expected)


def taken_off(job: Job, replicates: Ensemble) -> Ensemble | None:
    """The other replicates, if there are both kinds."""
    major = ~died_out(job, replicates)
    return Ensemble(*(part[major] for part in replicates)) if 0 < major.mean() < 1 else None
