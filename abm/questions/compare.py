"""Policies side by side, paired by replicate. The first is the baseline."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from abm.ensemble.job import Ensemble, Job
from abm.ensemble.monte_carlo import Store, run_jobs
from abm.ensemble.precision import make_precision, range_covers
from abm.ensemble.workers import Pool
from abm.options import Options
from abm.results import tables
from abm.results.caveats import caveats
from abm.results.extinction import died_out, taken_off
from abm.results.findings import Findings, dated
from abm.scenario.draws import drawn_keys
from abm.scenario.study import variant_names


def compare(job: Job, options: Options, store: Store | None) -> Findings:
    return replicated(
        [job], lambda results: comparison(job, results[0], options["curves"]), options, store
    )


def replicated(
    jobs: Sequence[Job],
    conclude: Callable[[list[Ensemble]], Findings],
    options: Options,
    store: Store | None,
) -> Findings:
    """Run the jobs, to any precision that is asked for, and say whether that was reached."""
    count, pool = options["replicates"], Pool.of(options)
    precision = make_precision(options["precision"], count, options["max_replicates"])
    results = run_jobs(jobs, count, pool, options["progress"], precision, store)
    findings = conclude(results)
    if precision:
        findings.settings |= {
            "precision": str(precision),
            "min_replicates": precision.least,
            "max_replicates": precision.cap,
            "precision_reached": all(
                not job.is_random
                or precision.shortfall(job.judged(result.totals), job.judged(result.meanfield)) <= 1
                for job, result in zip(jobs, results, strict=True)
            ),
        }
    return findings


def comparison(job: Job, replicates: Ensemble, curves: bool = False) -> Findings:
    makers = {
        "summary": tables.summary,
        "runs": tables.by_replicate,
        "daily": tables.daily,
        "ledger": tables.books,
        "centres": tables.centres,
        "intervals": tables.intervals,
        "by_doses": tables.by_doses,
    }
    if curves:
        makers["curves"] = tables.curves
    if len(job.scenario.vaccines) > 1:
        makers["by_vaccine"] = tables.books_by_vaccine
    if len(variant_names(job.scenario)) > 1:
        makers["by_variant"] = tables.by_variant
    if drawn_keys(job.scenario):
        makers["inputs"] = tables.inputs
    if job.scenario.uncertainty:
        makers["drivers"] = tables.drivers
    parts = {name: partial(_table, make, job, replicates) for name, make in makers.items()}
    if major := taken_off(job, replicates):
        parts["took_off"] = partial(tables.summary, job, major)
    settings = tables.settings_of("compare", job, count := len(replicates.daily)) | {
        "range_covers": range_covers(count),
        "died_out": int(died_out(job, replicates).sum()),
        "rests_on": caveats(job, replicates),
    }
    return Findings(job.scenario, settings | ({"curves": True} if curves else {}), parts)


def _table(
    make: Callable[[Job, Ensemble], pd.DataFrame], job: Job, replicates: Ensemble
) -> pd.DataFrame:
    return dated(make(job, replicates), job.scenario)
