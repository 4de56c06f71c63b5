"""The campaign's bookings, as movements between cohorts."""

import numpy as np

from abm.compiled import Record, inner
from abm.reference.meanfield.cohorts import LIVING, Cohorts, with_history
from abm.scenario import outcomes
from abm.vaccination.booking import book
from abm.vaccination.campaign import Campaign, open_claims
from abm.vaccination.claims import Uptake
from abm.vaccination.offers import FIRST, NONE, SECOND
from abm.vaccination.stock import restock


@inner
def update_queues(cohorts: Cohorts, campaign: Campaign, uptake: Uptake, day: int) -> None:
    """Today's drop-outs leave, and an announcement changes who is willing."""
    for group, dropped in enumerate(uptake.dropped):
        waiting, today, last = campaign.waiting[0, group], campaign.day_zero + day, len(dropped) - 1
        for line in range(1, len(waiting) if dropped[last] > 0 else 0):
            span = campaign.spans[0, group, line]
            for cohort in range(
                span.start, span.stop if campaign.claims.lines[line].dose == SECOND else 0
            ):
                yesterday = dropped[min(today - cohort - 1, last)] if day else 0.0
                if yesterday < 1:
                    waiting[line, cohort] *= (1 - dropped[min(today - cohort, last)]) / (
                        1 - yesterday
                    )
        if day == uptake.announced_day:
            before, after = uptake.willing[group], uptake.willing[group] * uptake.factor[group]
            held = uptake.held[group]
            if held < before and before > after:
                waiting[0, 0] *= max(after - held, 0.0) / (before - held)
            elif before < after and before < 1:
                refusers = cohorts.people[group, LIVING] - waiting[0, 0]
                waiting[0, 0] += refusers * (after - before) / (1 - before)


@inner
def vaccinate(cohorts: Cohorts, campaign: Campaign, daily: np.ndarray, day: int) -> bool:
    """Move the people that the policy books, infected or not. Says whether there was room."""
    open_claims(campaign, daily, day)
    restock(campaign, day)
    known, people = cohorts.used[0], cohorts.people
    _, booked, _ = book(campaign, 0, day, 0, campaign.schedule.capacity[day, 0])
    for booking in campaign.bookings[:booked]:
        dose = campaign.claims.lines[booking.line].dose
        daily[day, booking.group, outcomes.FIRST_DOSES + dose] += booking.doses
        source = cohorts.in_queue[booking.group, booking.line, booking.cohort]
        share = booking.doses / max(living_from(cohorts, source), booking.doses)
        while source != NONE:
            if cohorts.used[0] == len(people):
                return False
            cohorts.history[cohorts.used[0]] = cohorts.history[source]
            _add_dose(campaign, cohorts.history[cohorts.used[0]], booking, day)
            target = with_history(cohorts, known, cohorts.used[0])
            for column in range(people.shape[1]):
                moved = share * people[source, column]
                people[source, column] -= moved
                people[target, column] += moved
            source = cohorts.history[source].next
    return True


@inner
def living_from(cohorts: Cohorts, cohort: int) -> float:
    """In this cohort and those after it in the same queue."""
    living = 0.0
    while cohort != NONE:
        living, cohort = living + cohorts.people[cohort, LIVING], cohorts.history[cohort].next
    return living


@inner
def _add_dose(campaign: Campaign, history: Record, booking: Record, day: int) -> None:
    dose = campaign.claims.lines[booking.line].dose
    if dose == FIRST:
        history.first_day, history.first_vaccine = day, booking.vaccine
    elif dose == SECOND:
        history.first_day = booking.cohort - campaign.day_zero  # a merged cohort has only a mean
        history.second_day, history.second_vaccine = day, booking.vaccine
    else:
        history.booster_day, history.booster_vaccine = day, booking.vaccine
    history.line = campaign.claims.then[booking.line, booking.vaccine]
    history.queue, history.span, history.stale_on = campaign.day_zero + day, 1, 0
