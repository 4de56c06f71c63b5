"""The mean field's people: real numbers of them, in cohorts that share a dose history.

Each day's doses make new cohorts. Once their protection changes only slowly, those of one week are
merged, at their mean days, so that the cohorts stay few. Those who have had their last dose, and
whose protection has stopped changing, are merged whenever they had it, which loses nothing.
"""

from typing import NamedTuple

import numpy as np

from abm.compiled import Record, inner
from abm.scenario.study import HeldDoses
from abm.vaccination.campaign import Campaign, join
from abm.vaccination.offers import NONE
from abm.vaccination.protection import NEVER, Protection, doses_held, is_too_late, second_source

# A `History`, and where its people wait: in `span` of one line's cohorts, from `queue` on.
HISTORY = np.dtype(
    [(f"{dose}_day", np.float64) for dose in ("first", "second", "booster")]
    + [(f"{dose}_vaccine", np.int64) for dose in ("first", "second", "booster")]
    + [(name, np.int64) for name in ("group", "line", "queue", "span", "next")]
    + [("stale_on", np.float64)]  # the day from which its risks must be worked out again
)
NOBODY = 1e-9  # people: what rounding leaves behind in a cohort that has moved on

# Columns of `people`. The dying are followed so that they leave the right queue. From AT_RISK on,
# there is a block of columns for each kind of person.
LIVING, DYING_EXPOSED, DYING_INFECTIOUS, DYING_LATER, AT_RISK = range(5)


class Cohorts(NamedTuple):
    used: (
        np.ndarray
    )  # [1]; if it reaches the room that there is, the run must start again with more
    history: np.ndarray  # [cohort]
    people: np.ndarray  # [cohort, column]
    in_queue: np.ndarray  # [group, line, the campaign's cohort] the first here that waits there


def new_cohorts(
    campaign: Campaign, people: np.ndarray, willing: np.ndarray, held: list[HeldDoses], room: int
) -> Cohorts:
    """Split `people` [group, column] by the doses that they hold. The unvaccinated come first.

    Refusers and drop-outs are at the same risk as the rest of their cohort, so they stay in it.
    They are only left out of the campaign's count of those who wait.
    """
    groups, history = len(people), np.zeros(room, dtype=HISTORY)
    cohorts = Cohorts(
        np.array([groups + len(held)]),
        history,
        np.zeros((room, people.shape[1])),
        np.full(campaign.waiting.shape[1:], NONE),
    )
    history[: cohorts.used[0]] = (NEVER, NEVER, NEVER, 0, 0, 0, 0, 0, 0, 1, NONE, 0)
    history["group"][:groups] = cohorts.in_queue[:, 0, 0] = range(groups)
    cohorts.people[:groups], campaign.waiting[0, :, 0, 0] = people, willing * people[:, LIVING]
    for cohort, (group, share, vaccine, days) in enumerate(held, start=groups):
        own, dosed = history[cohort], share * people[group]
        for dose, day in zip(("first", "second"), days, strict=False):
            own[f"{dose}_day"], own[f"{dose}_vaccine"] = day, vaccine
            own["line"] = campaign.claims.then[own["line"], vaccine]
        campaign.covered[group, : len(days)] += dosed[LIVING]
        own["group"], own["queue"] = group, campaign.day_zero + days[-1]
        cohorts.people[cohort], cohorts.people[group] = (
            dosed,
            (cohorts.people[group] - dosed).clip(min=0),
        )
        campaign.waiting[0, group, 0, 0] = max(campaign.waiting[0, group, 0, 0] - dosed[LIVING], 0)
    return cohorts


@inner
def open_queues(cohorts: Cohorts, campaign: Campaign) -> None:
    """Those who hold doses on day 0 wait for their next."""
    for cohort in range(len(cohorts.in_queue), cohorts.used[0]):
        history = cohorts.history[cohort]
        if history.line != NONE:
            join(
                campaign,
                (0, history.group, history.line, history.queue),
                cohorts.people[cohort, LIVING],
            )
            _enqueue(cohorts, cohort)


@inner
def with_history(cohorts: Cohorts, start: int, new: int) -> int:
    """The cohort from `start` on with the `new` one's history. If there is none, that is added."""
    own = cohorts.history[new]
    for cohort in range(start, new):
        other = cohorts.history[cohort]
        if (
            _same_course(own, other)
            and own.queue == other.queue
            and own.first_day == other.first_day
            and own.second_day == other.second_day
        ):
            return cohort
    cohorts.used[0] += 1
    for column in range(cohorts.people.shape[1]):
        cohorts.people[new, column] = 0
    _enqueue(cohorts, new)
    return new


@inner
def merge_week(cohorts: Cohorts, protection: Protection, start: int, day_zero: int) -> None:
    """Merge the cohorts that are alike and had their last dose in the week from this day."""
    history, people, kept, first = cohorts.history, cohorts.people, 0, day_zero + start
    for cohort in range(cohorts.used[0]):
        own = history[cohort]
        for queue in range(own.queue, own.queue + own.span if own.line != NONE else 0):
            cohorts.in_queue[own.group, own.line, queue] = NONE
    week_from = -1
    for cohort in range(cohorts.used[0]):
        own, target = history[cohort], kept
        if own.line != 0 and people[cohort, LIVING] <= NOBODY:
            continue
        if _is_at_rest(own):
            target = 0
            while target < kept and not _rests_with(protection, own, history[target]):
                target += 1
        elif own.line != 0 and first <= own.queue < first + 7:
            own.queue, own.span, week_from = first, 7, kept if week_from < 0 else week_from
            target = week_from
            while target < kept and not _is_alike(protection, own, history[target]):
                target += 1
        if target < kept:
            _merge(cohorts, cohort, target)
            continue
        history[kept], kept = own, kept + 1
        for column in range(people.shape[1] if target < cohort else 0):
            people[target, column] = people[cohort, column]
    cohorts.used[0] = kept
    for cohort in range(kept):
        history[cohort].stale_on = 0
        _enqueue(cohorts, cohort)


@inner
def _enqueue(cohorts: Cohorts, cohort: int) -> None:
    history = cohorts.history[cohort]
    if history.line != NONE:
        history.next = cohorts.in_queue[history.group, history.line, history.queue]
        for queue in range(history.queue, history.queue + history.span):
            cohorts.in_queue[history.group, history.line, queue] = cohort


@inner
def _same_course(a: Record, b: Record) -> bool:
    return (
        a.group == b.group
        and a.line == b.line
        and (a.first_vaccine, a.second_vaccine, a.booster_vaccine)
        == (b.first_vaccine, b.second_vaccine, b.booster_vaccine)
    )


@inner
def _is_alike(protection: Protection, a: Record, b: Record) -> bool:
    return (
        _same_course(a, b)
        and a.queue == b.queue
        and not _is_at_rest(b)
        and _weeks(a) == _weeks(b)
        and is_too_late(protection, a) == is_too_late(protection, b)
    )


@inner
def _is_at_rest(history: Record) -> bool:
    return history.line == NONE and history.stale_on >= NEVER


@inner
def _rests_with(protection: Protection, a: Record, b: Record) -> bool:
    return (
        _same_course(a, b)
        and _is_at_rest(b)
        and doses_held(a) == doses_held(b)
        and second_source(protection, a, False) == second_source(protection, b, False)
        and second_source(protection, a, True) == second_source(protection, b, True)
    )


@inner
def _weeks(history: Record) -> tuple[float, float, float]:
    return history.first_day // 7, history.second_day // 7, history.booster_day // 7


@inner
def _merge(cohorts: Cohorts, source: int, target: int) -> None:
    own, other, people = cohorts.history[target], cohorts.history[source], cohorts.people
    share = people[source, LIVING] / (people[source, LIVING] + people[target, LIVING])
    own.first_day += share * (other.first_day - own.first_day)
    own.second_day += share * (other.second_day - own.second_day)
    own.booster_day += share * (other.booster_day - own.booster_day)
    for column in range(people.shape[1]):
        people[target, column] += people[source, column]
