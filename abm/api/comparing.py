"""`abm.compare` and `abm.sweep`."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Unpack

from abm.api.result import Result, ask
from abm.ensemble.job import job_of
from abm.ensemble.own_code import EachDay, Measures, own_code
from abm.options import Options, with_options
from abm.questions import compare as comparing
from abm.questions.sweep import at_point, make_grid, points_of, swept
from abm.scenario import Source


@with_options
def compare(
    scenario: Source = "germany-2021",
    policies: Sequence[str] | None = None,
    *,
    each_day: EachDay | None = None,
    measures: Measures | None = None,
    **options: Unpack[Options],
) -> Result:
    """Run each policy in the same replicates, and measure it against the first.

    `policies` defaults to the scenario's `compare`. All outcomes and groups are counted; `outcome`
    and `group` are the ones shown. With a `precision`, in people or as "5%", replicates are added
    until each mean averted is known that well, or until `max_replicates`.

    `workers` defaults to every core that memory allows. `scheduler` is a Dask client or address.
    With `out`, replicates are stored there as they finish, and the same call resumes. `progress`
    is called with the number of replicates done and the number wanted. With `curves`, the table
    of that name has each replicate's days.

    `each_day` is called with the `Model` before each day of every run, and may steer it. `measures`
    names functions that each give a number for a finished `Model`. These are summed up as outcomes
    are, and one can be the `outcome`, for which less counts as better.
    """
    job = job_of(scenario, policies, options, own_code(each_day, measures))
    return ask("compare", partial(comparing.compare, job, options), options, [job])


@with_options
def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]],
    policies: Sequence[str] | None = None,
    *,
    each_day: EachDay | None = None,
    measures: Measures | None = None,
    **options: Unpack[Options],
) -> Result:
    """`compare` at every combination of the values in `vary`, which maps dotted keys to lists.

    All points use the same random numbers. `summary` and `runs` gain a column for each key.
    """
    job, grid = job_of(scenario, policies, options, own_code(each_day, measures)), make_grid(vary)
    jobs = [at_point(job, point, options["curves"]) for point in points_of(grid)]
    question = partial(comparing.replicated, jobs, partial(swept, job, grid, jobs), options)
    return ask("sweep", question, options, jobs)
