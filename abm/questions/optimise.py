"""The best policy: sought with equations, then measured on replicates that the search never saw."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.ensemble.engines import ENGINES
from abm.ensemble.job import Job
from abm.ensemble.monte_carlo import run_job
from abm.ensemble.task import vet
from abm.ensemble.workers import Pool
from abm.errors import InputError, whole_number
from abm.options import SearchOptions
from abm.questions.candidates import LATE_ALLOWED, Constraints, Family
from abm.questions.compare import comparison
from abm.results.findings import Findings
from abm.scenario import outcomes
from abm.scenario.draws import draw, drawn_keys
from abm.scenario.features import claim_keys
from abm.scenario.policies import PICKS, Policy
from abm.scenario.study import find_policy, policy_names

NAME = "optimised"
_DRAWS = 8  # paths of R(t) and draws of uncertain keys that each candidate is tried on
_EVOLVED = 600  # candidates, before the best is polished
_PASSES = 6


class Score(NamedTuple):
    harm: float
    late_share: float

    def cost(self) -> float:
        """Any policy that keeps to the longest interval is better than any that does not."""
        return self.harm if self.late_share <= LATE_ALLOWED else 1e18 * (1 + self.late_share)


def optimise(job: Job, constraints: Constraints, options: SearchOptions) -> Findings:
    replicates, pool, progress = options["replicates"], Pool.of(options), options["progress"]
    vet(job, range(whole_number("replicates", replicates, 1)))
    pool.threads([job])  # refuse now, not after the search
    scenario, family = job.scenario, Family(job.scenario, constraints)
    tried, expected = 0, _EVOLVED + 40 * len(family.bounds)
    score = scorer(job, constraints)

    def cost(point: Sequence[int]) -> float:
        nonlocal tried
        if progress:
            progress(tried := tried + 1, max(tried, expected) + replicates)
        return score(family.policy(point).model_dump_json()).cost()

    names = [name for name in policy_names(scenario) if name != NAME]
    policies = {name: find_policy(scenario, name) for name in names}
    policies[NAME] = family.policy(_search(family, cost, job.seed))
    scores = {name: score(policy.model_dump_json()) for name, policy in policies.items()}
    allowed = {
        name: scores[name].late_share <= LATE_ALLOWED
        and (name == NAME or constraints.allow(scenario, name))
        for name in policies
    }
    # Of named policies that tie, the first that the user listed stands for all.
    rivals = [name for name in (*job.policies, *names) if name != NAME and allowed[name]]
    # The search cannot judge those that pick people, so they are only compared with its result.
    rivals = [name for name in rivals if not claim_keys(scenario, [name], PICKS)]
    rival = min(rivals, key=lambda name: round(scores[name].harm, 6), default=None)
    if rival and not (allowed[NAME] and scores[NAME].harm < scores[rival].harm * (1 - 1e-6)):
        policies[NAME], scores[NAME], allowed[NAME] = policies[rival], scores[rival], True
    if not allowed[NAME]:
        raise InputError(
            "max_interval: no policy keeps to it with this supply and capacity. Raise it."
        )

    shown = (
        *(name for name in dict.fromkeys([*job.policies, rival]) if name and name != NAME),
        NAME,
    )
    scenario = scenario.replace({f"policies.{NAME}": _as_keys(policies[NAME])})
    final = replace(job, scenario=scenario, policies=shown)
    report = progress and (lambda done, wanted: progress(tried + done, tried + wanted))
    confirmed = comparison(final, run_job(final, replicates, pool, report))
    search = pd.DataFrame(scores.values()).rename(columns={"harm": "value"})
    search.insert(0, "policy", list(scores))
    settings = confirmed.settings | vars(constraints) | {"command": "optimise", "best_named": rival}
    tables = confirmed.tables | {"search": search.assign(allowed=list(allowed.values()))}
    return Findings(scenario, settings | {"policy": _as_keys(policies[NAME])}, tables)


def scorer(job: Job, constraints: Constraints) -> Callable[[str], Score]:
    """Of a policy as JSON, on a seed that the confirmation does not use."""
    engine, seed = "direct" if job.engine == "direct" else "meanfield", job.seed + 1
    numbers = range(_DRAWS if replace(job, engine=engine).is_random else 1)
    if drawn_keys(job.scenario):
        draws = [(draw(job.scenario, seed, n)[0], [n]) for n in numbers]
    else:
        draws = [(job.scenario, list(numbers))]

    @cache
    def score(policy: str) -> Score:
        found, policies = [], {NAME: Policy.model_validate_json(policy)}
        for scenario, own in draws:
            model = ENGINES[engine](scenario.model_copy(update={"policies": policies}), [NAME])
            found += [model.run(seed, number)[0] for number in own]
        totals = np.array([outcomes.totals(job.scenario, run.daily) for run in found])
        return Score(
            float(job.judged(totals).mean()), float(np.mean([*map(constraints.late_share, found)]))
        )

    return score


def _search(family: Family, cost: Callable[[Any], float], seed: int) -> list[int]:
    """Differential evolution finds the valley, and a change of one number at a time its floor."""
    from scipy.optimize import differential_evolution

    rng, (low, high) = np.random.default_rng(seed), np.transpose(family.bounds)
    population = np.vstack([family.starts(), rng.integers(low, high + 1, (23, len(low)))])
    evolved = differential_evolution(
        cost,
        family.bounds,
        init=population,
        maxiter=_EVOLVED // len(population) - 1,
        integrality=True,
        tol=0,
        polish=False,
        rng=rng,
    )
    starts = min(family.starts(), key=cost), [round(x) for x in evolved.x]
    return min((_polished(family, cost, start) for start in starts), key=cost)


def _polished(family: Family, cost: Callable[[Any], float], point: list[int]) -> list[int]:
    least = cost(point)
    for _ in range(_PASSES):
        before = least
        for i, (low, high) in enumerate(family.bounds):
            near = point[i] + np.array([-7, -3, -1, 1, 3, 7])
            for value in np.unique(np.r_[np.linspace(low, high, 11).round(), near.clip(low, high)]):
                trial = [*point[:i], int(value), *point[i + 1 :]]
                if (found := cost(trial)) < least * (1 - 1e-9):
                    point, least = trial, found
        if least >= before * (1 - 1e-5):
            break
    return point


def _as_keys(policy: Policy) -> dict[str, Any]:
    built_on = set() if policy.replay else {"like", "interval_days", "through_tier"}
    return policy.model_dump(mode="json", exclude_defaults=True, exclude=built_on)
