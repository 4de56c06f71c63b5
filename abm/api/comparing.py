"""`abm.compare` and `abm.sweep`."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from abm.api.result import Folder, Result, as_result, files_of
from abm.experiments.comparison import comparison, precision_settings
from abm.experiments.findings import Findings
from abm.experiments.folders import held
from abm.experiments.job import Job, Replicates, make_job
from abm.experiments.pools import Pool
from abm.experiments.precision import make_precision
from abm.experiments.running import Progress, run_jobs
from abm.experiments.store import Store
from abm.experiments.sweep import at_point, make_grid, points_of, swept
from abm.scenario import Source


def compare(
    scenario: Source = "germany-2021",
    policies: Sequence[str] | None = None,
    *,
    replicates: int = 20,
    seed: int = 1,
    engine: str = "agents",
    outcome: str | None = None,
    group: str = "all",
    precision: float | str | None = None,
    max_replicates: int = 1000,
    workers: int | None = None,
    scheduler: Any = None,
    out: Folder | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run each policy in the same replicates, and measure it against the first.

    `policies` defaults to the scenario's `compare`. All outcomes and groups are counted; `outcome`
    and `group` are the ones shown. With a `precision`, in people or as "5%", replicates are added
    until each mean averted is known that well, or until `max_replicates`.

    `workers` defaults to every core that memory allows. `scheduler` is a Dask client or address.
    With `out`, replicates are stored there as they finish, and the same call resumes. No other
    run can use that folder meanwhile. `progress` is called with the number of replicates done and
    the number wanted.
    """
    job = make_job(scenario, policies, engine, seed, outcome, group)
    plan, pool = plan_comparison(job), Pool(workers, scheduler)
    with _stored(plan, out, overwrite) as store:
        return plan.run(replicates, precision, max_replicates, pool, store, progress)


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]],
    policies: Sequence[str] | None = None,
    *,
    replicates: int = 20,
    seed: int = 1,
    engine: str = "agents",
    outcome: str | None = None,
    group: str = "all",
    precision: float | str | None = None,
    max_replicates: int = 1000,
    workers: int | None = None,
    scheduler: Any = None,
    out: Folder | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Result:
    """`compare` at every combination of the values in `vary`, which maps dotted keys to lists.

    All points share their luck. `summary` and `runs` gain a column for each key.
    """
    job = make_job(scenario, policies, engine, seed, outcome, group)
    plan, pool = plan_sweep(job, vary), Pool(workers, scheduler)
    with _stored(plan, out, overwrite) as store:
        return plan.run(replicates, precision, max_replicates, pool, store, progress)


class Plan(NamedTuple):
    command: str
    jobs: Sequence[Job]
    conclude: Callable[[list[Replicates]], Findings]

    def run(
        self,
        replicates: int,
        precision: float | str | None,
        cap: int,
        pool: Pool,
        store: Store | None,
        progress: Progress | None,
    ) -> Result:
        aim = make_precision(precision, replicates, cap)
        results = run_jobs(self.jobs, replicates, pool, progress, aim, store)
        result = as_result(self.conclude(results), **precision_settings(aim, self.jobs, results))
        counts = [len(part.daily) for part in results]
        if store and store.is_due(counts):
            store.finish(result.settings, counts, files_of(result))
        return result


def plan_comparison(job: Job) -> Plan:
    return Plan("compare", [job], lambda results: comparison(job, results[0]))


def plan_sweep(job: Job, vary: Mapping[str, Iterable[Any]]) -> Plan:
    grid = make_grid(vary)
    jobs = [at_point(job, point) for point in points_of(grid)]
    return Plan("sweep", jobs, lambda results: swept(job, grid, jobs, results))


@contextlib.contextmanager
def _stored(plan: Plan, out: Folder | None, overwrite: bool) -> Iterator[Store | None]:
    if out is None:
        yield None
        return
    with held(Path(out)) as folder:
        yield Store(folder, plan.command, plan.jobs, overwrite)
