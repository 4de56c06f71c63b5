"""What an answer rests on, in sentences that are shown under it and stored with it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from abm.ensemble.job import Ensemble, Job, quarter_ends
from abm.ensemble.precision import standard_error, t_quantile
from abm.errors import warn
from abm.formatting import listed, number, with_noun
from abm.results.extinction import died_out
from abm.scenario import outcomes
from abm.scenario.draws import sampling
from abm.scenario.oddities import odd_severities, weaker_later_doses
from abm.scenario.outcomes import amount, subject
from abm.scenario.scenario import pooled_products
from abm.scenario.study import (
    agent_count,
    find_policy,
    held_shares,
    per_group,
    replayed_by_day,
)
from abm.vaccination import ledger

_UNUSED = {
    "reserved": "reserved for second doses after the run",
    "spoilt": "lost on arrival",
    "expired": "expired",
    "beyond_replay": "beyond what the replay gives",
    "no_capacity": "left for lack of capacity",
    "odd_dose": "left at centres that have too few for a full course",
    "not_due": "left until more second doses or boosters fall due",
    "not_offered": "left as the policy offers them to nobody else",
    "not_eligible": "left as those who still wait are outside that vaccine's `groups`",
    "no_takers": "left for lack of willing people",
}
_NOT_REPLAYED = {
    "no_takers": "for lack of people who are willing, or who wait for a second dose",
    "no_stock": "for lack of stock",
    "no_capacity": "for lack of capacity",
}


class Caveat(NamedTuple):
    text: str
    size: float = 0  # over a grid, the largest of each kind is shown


def caveats(job: Job, replicates: Ensemble) -> list[str]:
    return [caveat.text for kind in _KINDS for caveat in kind(job, replicates)]


def over_points(points: Mapping[str, tuple[Job, Ensemble]]) -> list[str]:
    """Those of several comparisons, by their names: each kind once, where it is largest."""
    lines, (first, *others) = [], (replicates.totals for _, replicates in points.values())
    if others and all(np.array_equal(first, totals) for totals in others):
        lines.append("Every point has the same results: here, what is varied changes nothing.")
    for kind in _KINDS:
        found = {name: own for name, point in points.items() if (own := list(kind(*point)))}
        if found:
            worst = max(found, key=lambda name: max(caveat.size for caveat in found[name]))
            where = f"At {worst}" + f", the most of {len(found)} such points" * (len(found) > 1)
            everywhere = list(found.values()) == [found[worst]] * len(points)
            lines += [f"{where}: " * (not everywhere) + caveat.text for caveat in found[worst]]
    return lines


def _extinction(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    minor, what = died_out(job, replicates), subject(job.outcome, job.group)
    values = job.judged(replicates.totals)
    if minor.any():
        text, major = f"{minor.sum()} of {len(minor)} outbreaks died out by chance.", values[~minor]
        if len(major) and len(job.policies) > 1:
            best = 1 + int(major[:, 1:].mean(axis=0).argmin())
            averted = major[:, 0] - major[:, best]
            mean = amount(job.outcome, job.group, averted.mean())
            text += (
                f" In the {len(major)} that took off, {job.policies[best]} beats {job.policies[0]}"
                f" in {(averted > 0).sum()}, and averts {mean} on average."
            )
        elif len(major):
            those = with_noun(len(major), "that took off have", "that took off has")
            mean = amount(job.outcome, job.group, major.mean())
            text += f" The {those} {mean}{' on average' * (len(major) > 1)}."
        yield Caveat(text, minor.sum())
    elif 0 < (eventful := values.any(axis=1).sum()) < min(len(values) / 2, 30):
        have = "has" if eventful == 1 else "have"
        text = f"Only {eventful} of {len(values)} replicates {have} any {what}"
        yield Caveat(f"{text}, so errors are rough. Use more agents or replicates.", -eventful)


def _overdue(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    books = replicates.ledger[:, :, -1].mean(axis=0).sum(axis=1)
    overdue = books[:, ledger.OVERDUE]
    dosed = books[:, ledger.GIVEN] + books[:, ledger.WAITING_SECOND]
    parts = [
        f"{number(overdue[i])} under {job.policies[i]}"
        for i in _best_first(job, replicates)
        if _matters(job, overdue[i], dosed[i])
    ]
    if parts:
        text = f"Second doses are overdue at the end: {listed(parts)}."
        yield Caveat(f"{text} Any harm from that after the run is not counted.", overdue.max())


def _ranking(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    if job.outcome in job.measures:
        return  # it is known only at the end
    so_far = job.so_far(replicates.daily)
    best, *rivals = _best_first(job, replicates)
    if job.totals_only and outcomes.named(job.outcome).is_peak:
        return  # the ends of quarters say nothing of a peak
    days = quarter_ends(job.scenario.days) if job.totals_only else range(job.scenario.days)
    winner, overtaken, closing = job.policies[best], [], []
    for rival in rivals:
        leads = so_far[:, rival] - so_far[:, best]  # [replicate, day] of the winner
        lead, worst = leads.mean(axis=0), int(leads.mean(axis=0).argmin())
        fall = leads[:, len(days) * 3 // 4 - 1] - leads[:, -1]  # in the last quarter
        if _is_clear(job, -leads[:, worst]) and -lead[worst] > 0.01 * lead[-1]:
            day = days[min(np.flatnonzero(lead < 0)[-1] + 1, len(days) - 1)]
            what = subject(job.outcome, job.group, -lead[worst])
            text = (
                f"The ranking changes within the run: on day {days[worst]}, {job.policies[rival]}"
                f" has had {number(-lead[worst])} fewer {what} than {winner}, which catches up by"
                f" day {day}."
            )
            overtaken.append(Caveat(text, -lead[worst]))
        elif _is_clear(job, fall) and 4 * fall.mean() > lead[-1]:
            lost = amount(job.outcome, job.group, fall.mean())
            text = (
                f"The lead of {winner} over {job.policies[rival]} shrinks by {lost} in the last"
                f" quarter of the run, to {number(lead[-1])}. A longer run may reverse it."
            )
            closing.append(Caveat(text, fall.mean()))
    for found in filter(None, (overtaken, closing)):
        yield max(found, key=lambda caveat: caveat.size)


def _short_replay(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    for name, short in zip(job.policies, replicates.not_replayed.mean(axis=0), strict=True):
        if (policy := find_policy(job.scenario, name)).replay:
            total = replayed_by_day(policy, job.scenario.days)[-1].sum()
            causes = dict(zip(ledger.NOT_REPLAYED, short, strict=True))
            if _matters(job, short.sum(), total):
                text = (
                    f"{name} falls {with_noun(number(short.sum()), 'doses')} short of the"
                    f" {number(total)} that it replays: {_by_cause(causes, _NOT_REPLAYED)}."
                )
                warn(text)
                yield Caveat(text, short.sum())


def _beyond_the_record(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    """At a longer interval, a replay can run out of recorded first doses."""
    for place, name in enumerate(job.policies):
        if (policy := find_policy(job.scenario, name)).replay and policy.interval_days:
            recorded = replayed_by_day(policy)[-1].sum(axis=0)
            more = replicates.totals[:, place, 0, outcomes.FIRST_DOSES].mean() - recorded[0]
            early = replicates.intervals[:, place, : policy.interval_days].sum(axis=1).mean()
            uses = {
                "first doses to people who had none in the record": more,
                f"second doses sooner than {policy.interval_days} days": early,
            }
            parts = [
                f"{number(n)} {use}" for use, n in uses.items() if _matters(job, n, sum(recorded))
            ]
            if parts:
                text = f"{name} runs out of recorded first doses, and then gives {listed(parts)}."
                yield Caveat(text, max(more, 0) + early)


def _unused(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    delivered = replicates.ledger[0, 0, -1, :, ledger.DELIVERED].sum()
    alike: dict[Caveat, list[str]] = {}
    for name, unused in zip(job.policies, replicates.unused.mean(axis=0), strict=True):
        policy = find_policy(job.scenario, name)
        if (policy.claims or policy.replay) and _matters(job, unused.sum(), delivered):
            words = _UNUSED
            if unused[ledger.NO_CAPACITY] <= 2 * _one_agent_each(job):
                words = words | {"no_capacity": "left as capacity is rounded to whole agents"}
            causes = _by_cause(dict(zip(ledger.UNUSED, unused, strict=True)), words)
            text = f"{number(unused.sum())} of {number(delivered)} doses are not given: {causes}."
            alike.setdefault(Caveat(text, float(f"{unused.sum():.3g}")), []).append(name)
    for (text, size), names in alike.items():
        yield Caveat(f"Under {listed(names)}, {text}", size)


def _held_doses(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    dosed, twice = per_group(job.scenario, "size") @ held_shares(job.scenario)
    if dosed:
        start = "people start", "person starts"
        text = (
            f"{with_noun(number(dosed), *start)} with a first dose"
            + f" and {number(twice)} of them with a second" * bool(twice)
            if dosed > twice
            else f"{with_noun(number(twice), *start)} with two doses"
        )
        yield Caveat(
            f"{text}, under every policy. Those doses are not counted as supplied or given.", dosed
        )


def _lost_variants(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    """Few agents bring a variant in, so chance can end what would take over among people."""
    if job.engine != "agents":
        return
    infections = replicates.by_variant.sum(axis=2).max(axis=1)  # [replicate, variant]
    for own, (name, variant) in zip(infections.T, job.scenario.variants.items(), strict=False):
        if (
            variant.introduced
            and variant.introduced.people < 0.01 * own.max()
            and (lost := (own < 0.01 * own.max()).sum())
        ):
            text = f"The variant {name} does not take off in {lost} of {len(own)} replicates."
            yield Caveat(f"{text} Fewer agents than people make that more likely.", lost)


def _idle_responses(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    if job.scenario.responses and not replicates.totals[..., outcomes.RESPONSE_DAYS].any():
        yield Caveat("No response is ever in force. Its levels count people, not agents or shares.")


def _products(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    if pooled := pooled_products(job.scenario):
        yield Caveat(pooled)


def _stated_values(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    given = {"second": outcomes.SECOND_DOSES, "booster": outcomes.BOOSTER_DOSES}
    for dose, outcome in given.items():
        if replicates.totals[..., outcome].any():
            yield from map(Caveat, weaker_later_doses(job.scenario, dose))
    yield from map(Caveat, odd_severities(job.scenario))


def _samples(job: Job, replicates: Ensemble) -> Iterator[Caveat]:
    return map(Caveat, sampling(job.scenario))


_KINDS = (
    _extinction,
    _lost_variants,
    _overdue,
    _ranking,
    _short_replay,
    _beyond_the_record,
    _unused,
    _held_doses,
    _idle_responses,
    _products,
    _stated_values,
    _samples,
)


def _best_first(job: Job, replicates: Ensemble) -> Sequence[int]:
    return np.argsort(job.judged(replicates.totals).mean(axis=0), kind="stable").tolist()


def _is_clear(job: Job, values: np.ndarray) -> bool:
    """Whether the mean is half a person or more, and beyond chance with many days tried."""
    chance = t_quantile(len(values), 0.999) * standard_error(values) if job.is_random else 0
    return bool(values.mean() > np.maximum(chance, 0.5))


def _one_agent_each(job: Job) -> float:
    """The doses that one agent at every centre stands for."""
    scenario, is_whole = job.scenario, job.engine == "agents"
    return scenario.population / agent_count(scenario) * len(scenario.centres.sites()) * is_whole


def _matters(job: Job, doses: float, total: float) -> bool:
    """Whether it is more than rounding to whole agents leaves, or else is large."""
    rounding = max(_one_agent_each(job), 0.001 * total)
    return bool(doses >= 0.5 and doses > min(rounding, 0.01 * total))


def _by_cause(doses: Mapping[str, float], words: Mapping[str, str]) -> str:
    main = {cause: n for cause, n in doses.items() if n > 0.01 * sum(doses.values())}
    return listed([f"{number(n)} " * (len(main) > 1) + words[cause] for cause, n in main.items()])
