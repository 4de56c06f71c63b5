"""The five papers' figures, each computed by the model in its own form."""

from collections.abc import Callable, Iterator

import pandas as pd
from numpy.typing import ArrayLike

from abm.ensemble.job import make_job
from abm.ensemble.monte_carlo import run_job
from abm.errors import one_of, whole_number
from abm.options import Progress
from abm.questions.allocate import groups_at_risk
from abm.questions.reproduce import maier
from abm.questions.reproduce.figure import PRINTED, Figure, rounded
from abm.reference import azman, berry, hill_keeling
from abm.scenario import load, outcomes
from abm.scenario.efficacy import efficacy_table


def _grassly(seed: int) -> Iterator[Figure]:
    job = make_job("five-groups", None, "direct", seed)
    totals = dict(zip(job.policies, run_job(job, 1).totals[0, :, 0], strict=True))
    for policy, expected in ("first_priority", 4581.0), ("second_priority", 3264.3):
        averted = (totals["none"] - totals[policy])[outcomes.DEATHS]
        yield rounded(f"{policy}: deaths averted", expected, averted, 0.1)
    for policy, once, twice in (
        ("first_priority", 1_200_000, 0),
        ("second_priority", 0, 600_000),
        ("workers_twice", 868_800, 165_600),
    ):
        first, second = totals[policy][[outcomes.FIRST_DOSES, outcomes.SECOND_DOSES]]
        yield rounded(f"{policy}: people with one dose", once, round(first - second), 1)
        yield rounded(f"{policy}: people with two doses", twice, round(second), 1)


def _hill_keeling(seed: int) -> Iterator[Figure]:
    table_1 = (
        [0.9 * millions * 1e6 for millions in (0.7, 6.0, 1.9, 3.7, 2.4, 6.2, 1.5, 2.0, 2.3)],
        [17.0, 6.8, 3.9, 2.0, 1.2, 1.0, 0.77, 0.43, 0.25],
    )

    def lag(people: ArrayLike, risks: ArrayLike, efficacy: float) -> float:
        steps = [step for step in hill_keeling.schedule(people, risks, efficacy) if step.group < 4]
        return (steps[-1].end - max(step.end for step in steps if step.first)) / 1e6

    unrounded = groups_at_risk(load("england-2021"))
    for efficacy, printed, derived in (0.7, 12.83, 12.78), (0.8, 19.58, 19.53), (0.9, 24.01, 24.03):
        name = f"lag of groups 1-4 at {efficacy:.0%}, million doses"
        yield rounded(name, printed, lag(*unrounded, efficacy), 0.01, PRINTED)
        yield rounded(f"{name} (Table 1)", derived, lag(*table_1, efficacy), 0.01)


def _berry(seed: int) -> Iterator[Figure]:
    yield rounded(
        "no waning: ratio of cases averted",
        1.7995,
        berry.ratio_of_cases_averted(0.736, 0.818),
        1e-4,
    )
    yield rounded("no waning: risk threshold", 8.976, berry.risk_threshold(0.736, 0.818), 0.001)
    table = efficacy_table(load("mpox")).curves
    one, two = (list(enumerate(table[course, :, 0])) for course in (0, 1))
    yield rounded(
        "illustrative waning: ratio of cases averted",
        1.790,
        berry.ratio_of_cases_averted(one, two),
        0.001,
    )
    yield rounded("illustrative waning: risk threshold", 8.36, berry.risk_threshold(one, two), 0.01)
    yield rounded(
        "illustrative waning: least pointwise ratio",
        1.758,
        berry.pointwise_ratio(one, two).min(),
        0.001,
    )


def _azman(seed: int) -> Iterator[Figure]:
    in_advance = azman.minimum_efficacy_in_advance(1.307683, 500_000, 50_000, 0.88)
    yield rounded("threshold in advance, all_or_nothing", 0.5, in_advance, 1e-6, PRINTED)  # exact
    yield rounded("cases with no vaccine", 215_200, azman.cases(azman.Outbreak()), 100)
    for doses, day, *thresholds in (
        (5000, 0, 0.560, 0.500),
        (100_000, 100, 0.462, 0.414),
        (499_000, 0, 0.349, 0.349),
    ):
        for action, expected in zip(("leaky", "all_or_nothing"), thresholds, strict=True):
            ours = azman.minimum_efficacy(azman.Outbreak(action=action), doses, day)
            yield rounded(f"threshold, {doses:,} from day {day}, {action}", expected, ours, 0.001)


PAPERS: dict[str, Callable[[int], Iterator[Figure]]] = {
    "maier": maier.figures,
    "grassly": _grassly,
    "hill-keeling": _hill_keeling,
    "berry": _berry,
    "azman": _azman,
}


def reproduce(
    paper: str | None = None, *, seed: int = 1, progress: Progress | None = None
) -> pd.DataFrame:
    """Published figures beside ours: "maier", "grassly", "hill-keeling", "berry", "azman" or all.

    `tolerance` is a share of the published value. `source` says whether that value is printed in
    the paper or derived from its equations.
    """
    names = list(PAPERS) if paper is None else [one_of("paper", paper, PAPERS)]
    seed, rows = whole_number("seed", seed, 0), []
    for done, name in enumerate(names):
        if progress:
            progress(done, len(names))
        rows += [{"paper": name, **figure._asdict()} for figure in PAPERS[name](seed)]
    table = pd.DataFrame(rows).astype({"published": float, "ours": float})
    miss = abs(table["ours"] - table["published"])
    # The slack is for a value that lies exactly halfway, as 19.575 does.
    return table.assign(ok=miss <= (table["tolerance"] + 1e-12) * table["published"])
