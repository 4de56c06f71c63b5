"""The day's loop."""

import numpy as np

from abm.agents.cases import (
    ACTIVE,
    BATCH,
    BEFORE_DAWN,
    DAY,
    FATAL,
    KNOWN,
    LOGGED,
    SERVED,
    Cases,
    death_time,
    enter_case,
    has_room,
    log_case,
)
from abm.agents.clinic import update_queues, vaccinate
from abm.agents.columns import DEAD, INFECTED, RECOVERED, Columns
from abm.agents.contacts import EXPOSURE
from abm.agents.queues import Queues, leave_queue
from abm.agents.replicate import Replicate
from abm.agents.scaling import Scaled, scale_up
from abm.agents.transmission import spread
from abm.compiled import AHEAD, BITS, Record, compiled, inner, next_marked, prefetch, wide
from abm.responses import Responses, respond
from abm.trajectory import Tally
from abm.vaccination.accounts import close_accounts
from abm.vaccination.campaign import Campaign, close_books, open_claims
from abm.vaccination.rivals import Rivals, any_differs
from abm.vaccination.stock import redistribute, restock


@compiled
def run_days(
    replicate: Replicate,
    people: Columns,
    campaign: Campaign,
    queues: Queues,
    tally: Tally,
    cases: Cases,
    scaled: Scaled,
    responses: Responses,
    contact_rates: np.ndarray,
    rivals: Rivals,
    foreseen: np.ndarray,
    stop: int,
) -> None:
    """It stops early if the cases need more room or a rival differs. Another call goes on.

    `contact_rates` are by [set of responses, day, variant]. Any `foreseen` exposures are those
    of the one day that is run.
    """
    (centres, vaccines), batch = campaign.on_hand.shape, np.empty(BATCH, dtype=EXPOSURE)
    scratch, used = np.empty(centres), cases.used
    for day in range(used[DAY], stop):
        open_claims(campaign, scaled.daily, day)
        if used[KNOWN] == BEFORE_DAWN:
            used[KNOWN], used[SERVED] = used[ACTIVE], 0
            in_force = respond(responses, scaled.daily, day)
            for variant in range(contact_rates.shape[2]):
                replicate.contact_rate[day, variant] = contact_rates[in_force, day, variant]
            update_queues(replicate, people, campaign, queues, day)
            restock(campaign, day)
            for vaccine in range(vaccines * (campaign.schedule.redistribute and day % 7 == 0)):
                redistribute(campaign, vaccine, day, scratch)
        for centre in range(used[SERVED], centres):
            if any_differs(campaign, rivals, scaled.daily, centre, day):
                return
            vaccinate(replicate, people, campaign, queues, tally.daily, centre, day)
            used[SERVED] += 1
        spread(replicate, people, cases, foreseen, batch, day)
        if not has_room(cases, used[ACTIVE]) or 0 < len(cases.log) < used[LOGGED] + used[ACTIVE]:
            return
        known, used[KNOWN] = used[KNOWN], BEFORE_DAWN
        _enter_cases(replicate, people, tally, cases, known, day)
        _close_cases(replicate, people, campaign, cases, day)
        scale_up(scaled, tally.daily, day)
        for centre in range(centres):
            close_books(campaign, centre, day)
            if day == len(campaign.ledger) - 1:
                close_accounts(campaign, centre)
        used[DAY] += 1


@inner
def _enter_cases(
    replicate: Replicate, people: Columns, tally: Tally, cases: Cases, known: int, day: int
) -> None:
    """Keep the earliest of each person's new cases."""
    active, count = cases.active, cases.used[ACTIVE]
    for i in range(count - 1, known - 1, -1):  # the earliest was opened last
        prefetch(people.flags, active[max(i - AHEAD, 0)].person)
        if people.flags[active[i].person] & INFECTED:
            count -= 1
            active[i] = active[count]
        else:
            enter_case(replicate, people, tally, active[i], day)
            log_case(cases, active[i])
    cases.used[ACTIVE] = count


@inner
def _close_cases(
    replicate: Replicate, people: Columns, campaign: Campaign, cases: Cases, day: int
) -> None:
    """Drop the cases that recovered or died today."""
    active, count = cases.active, cases.used[ACTIVE]
    for last in range(count - 1, -1, -BITS):
        ended = 0
        for place in range(min(last + 1, BITS)):
            ended |= wide(active[last - place].end < day + 1) << place
        while ended:
            place, ended = next_marked(ended)
            if _close_case(replicate, people, campaign, active[last - place], day):
                count -= 1
                active[last - place] = active[count]
    cases.used[ACTIVE] = count


@inner
def _close_case(
    replicate: Replicate, people: Columns, campaign: Campaign, case: Record, day: int
) -> bool:
    """Of someone who is no longer infectious. It stays open if they are yet to die."""
    if case.course & FATAL:
        if death_time(replicate, case, case.end) >= day + 1:
            return False
        people.flags[case.person] |= DEAD
        leave_queue(replicate, people, campaign, wide(case.person))
    elif len(people.episodes):
        people.flags[case.person] = people.flags[case.person] & ~INFECTED | RECOVERED
        people.recovered_day[case.person], people.episodes[case.person] = day, case.episode + 1
    return True
