"""Each policy's run, made whole at once, so that showing a day costs nothing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.agents.model import Model
from abm.reference.meanfield import MeanField
from abm.scenario import Scenario, outcomes
from abm.scenario.draws import draw
from abm.views import outbreak, style


class Arm(NamedTuple):
    policy: str
    colour: str
    people: pd.DataFrame
    edges: pd.DataFrame
    places: np.ndarray
    centres: dict[str, np.ndarray]  # [days passed, doses or queue]
    counts: np.ndarray  # [agents or mean field, days passed, measure]; outcomes are totals so far
    infections: pd.DataFrame | None  # where people can have more than one


def run_arms(scenario: Scenario, policies: Sequence[str], seed: int) -> list[Arm]:
    return [_arm(draw(scenario, seed, 0)[0], policy, seed) for policy in policies]


def _arm(scenario: Scenario, policy: str, seed: int) -> Arm:
    model = Model(scenario, policy, seed=seed)
    queues, before = [centre.queue for centre in model.centres], model.people.to_frame()
    path = model.reproduction  # before any response
    model.run_model()
    centres = {}
    for centre, queue in zip(model.centres, queues, strict=True):
        books = centre.ledger
        by_day = [books["in_stock"] + books["reserved"], books["waiting_first"] + books["overdue"]]
        centres[centre.name] = np.vstack([[0, queue], np.column_stack(by_day)])
    days = model.datacollector.get_model_vars_dataframe()
    agents = days.reindex(columns=outcomes.names(range(outcomes.COUNTED)), fill_value=0).to_numpy()
    exact = MeanField(scenario, policy).run(path).daily.sum(axis=1)
    counts = np.pad([agents, exact], ((0, 0), (1, 0), (0, 0)))
    counts = np.where(
        np.isin(range(outcomes.COUNTED), outcomes.STATES), counts, counts.cumsum(axis=1)
    )
    counts[:, 0, outcomes.INFECTIOUS] = before["stands_for"] @ (before["state"] == "infectious")
    people, edges = model.people.to_frame(), model.contacts.edges()
    places = outbreak.positions(len(people), edges)
    return Arm(
        policy,
        style.colour(scenario, policy),
        people,
        edges,
        places,
        centres,
        counts,
        model.people.infections() if scenario.immunity else None,
    )


def history(arm: Arm, person: int, day: int) -> list[str]:
    """What has happened to one person so far."""
    row = arm.people.iloc[person]
    source = "from outside" if pd.isna(row["infector"]) else f"by person {row['infector']}"
    events = {
        "first dose": row["first_dose_day"],
        "second dose": row["second_dose_day"],
        "booster": row.get("booster_day"),
        "admitted": row.get("admitted_at"),
        f"infected {source}": row["infected_at"],
        "infectious": row["infectious_at"],
    }
    if row["state"] == "dead":
        events["died"] = row.get("died_at", row["ended_at"])
    else:
        events["recovered"] = row["ended_at"]
    known = sorted(
        (when, what) for what, when in events.items() if not pd.isna(when) and when < day
    )
    state = list(outbreak.STATE_COLOURS)[outbreak.states_on(arm.people, 0, arm.infections)[person]]
    opening = f"At first: {state}" + ", and refuses the vaccine" * (not row["willing"])
    if state == "infectious":
        known = [event for event in known if event[1] != state]
    return [opening, *(f"Day {int(when // 1)}: {what}" for when, what in known)]
