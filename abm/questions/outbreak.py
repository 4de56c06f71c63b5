"""One replicate under each policy, person by person: what the pages and the animation play.

Time is counted here in the days that have passed, so 0 is the start and 1 the end of the first day.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm import limits
from abm.agents.parameters import Parameters
from abm.agents.people import STATES, People
from abm.agents.policy_run import PolicyRun
from abm.agents.survey import ContactSurvey
from abm.errors import InputError
from abm.reference.meanfield import MeanField
from abm.scenario import Scenario, outcomes
from abm.scenario.draws import draw
from abm.scenario.study import agent_count
from abm.vaccination import ledger

DOSES = "first dose", "second dose", "booster"
EVENTS = (*STATES, *DOSES, "admitted")
_BEFORE = -1.0  # the time of all that holds at the start


class Arm(NamedTuple):
    policy: str
    people: pd.DataFrame  # at the end
    events: pd.DataFrame
    counts: np.ndarray  # [agents or mean field, days passed, measure]; outcomes are totals so far
    centres: np.ndarray  # [centre, doses in stock or people waiting, days passed]


def require_few(scenario: Scenario) -> None:
    if (agents := agent_count(scenario)) > limits.PEOPLE_DRAWN:
        raise InputError(
            f"agents: {agents:,} are too many to draw. Give --agents {limits.PEOPLE_DRAWN} or"
            " fewer, or try the scenario `classroom`."
        )


def _parameters(scenario: Scenario) -> Parameters:
    try:
        return Parameters(scenario)
    except InputError as error:
        if "`agents`" not in str(error):
            raise
        raise InputError(
            f"{error} At most {limits.PEOPLE_DRAWN:,} agents can be drawn, so a scenario that needs"
            " more must have fewer people, or more cases and doses."
        ) from None


def watch(
    scenario: Scenario, policies: Sequence[str], seed: int, number: int = 0
) -> tuple[list[Arm], pd.DataFrame]:
    """The replicate of this number in `compare`. Also gives the edges that its policies share."""
    parameters = _parameters(draw(scenario, seed, number)[0])
    replicate = parameters.replicate(seed, number)
    runs = [PolicyRun(parameters, replicate, policy, records=True) for policy in policies]
    return list(map(_arm, runs)), ContactSurvey(runs[0]).edges()


def _arm(run: PolicyRun) -> Arm:
    parameters, waiting = run.parameters, run.campaign.waiting[:, :, 0, 0].sum(axis=1)
    exact = MeanField(parameters.scenario, run.policy).run(run.reproduction)
    counts = np.pad(
        [own.daily.sum(axis=1) for own in (run.finish(), exact)], [(0, 0), (1, 0), (0, 0)]
    )
    is_state = np.isin(range(outcomes.COUNTED), outcomes.STATES)
    counts = np.where(is_state, counts, counts.cumsum(axis=1))
    people = People(run).to_frame()
    found = events(people, People(run).infections() if parameters.scenario.immunity else None)
    is_infectious = states_on(found, len(people), 0) == STATES.index("infectious")
    counts[:, 0, outcomes.INFECTIOUS] = people["stands_for"] @ is_infectious

    books = run.campaign.ledger.sum(axis=2).T  # [entry, centre, day]
    stock = np.column_stack([0 * waiting, books[ledger.IN_STOCK] + books[ledger.RESERVED]])
    queue = np.column_stack([waiting, books[ledger.WAITING_FIRST] + books[ledger.OVERDUE]])
    centres = np.stack([stock, queue], axis=1) * parameters.doses_per_dose
    return Arm(run.policy, people, found, counts, centres)


def events(people: pd.DataFrame, infections: pd.DataFrame | None) -> pd.DataFrame:
    """In order, from a finished run's people and, if they can be reinfected, its infections."""
    has_case = people["state"].isin(["exposed", "infectious"]) | people["ended_at"].notna()
    cases = people[has_case] if infections is None else infections
    who, is_dead = cases["person"].to_numpy(), (people["state"] == "dead").to_numpy()
    was_immune = (people["state"] == "recovered").to_numpy() & ~has_case.to_numpy()
    if infections is not None:
        was_immune[np.setdiff1d(who, who[cases["episode"] == 1])] = True

    infected, onset, end = (_times(cases, f"{n}_at") for n in ("infected", "infectious", "ended"))
    began_infectious = np.isnan(infected) & (onset == 0)
    died = np.where(
        is_dead, _times(people, "died_at" if "died_at" in people else "ended_at"), np.nan
    )
    everyone, nobody = np.arange(len(people)), np.nan
    parts = [  # of two at one time, the first here comes first
        ("recovered", everyone, np.where(was_immune, _BEFORE, nobody)),
        *((dose, everyone, _times(people, f"{dose.replace(' ', '_')}_day")) for dose in DOSES),
        ("exposed", who, np.where(began_infectious, nobody, np.nan_to_num(infected, nan=_BEFORE))),
        ("infectious", who, np.where(began_infectious, _BEFORE, onset)),
        ("admitted", who, _times(cases, "admitted_at")),
        ("recovered", who, np.where(end == died[who], nobody, end)),
        ("dead", everyone, died),
    ]
    names, persons, times = zip(*parts, strict=True)
    event, time = np.repeat(names, list(map(len, persons))), np.concatenate(times)
    infector = np.full(len(time), nobody)
    infector[event == "exposed"] = _times(cases, "infector")
    order = np.argsort(time, kind="stable")[: np.isfinite(time).sum()]
    return pd.DataFrame(
        {
            "days_passed": (np.floor(time[order]).astype(int) + 1).clip(min=0),
            "person": np.concatenate(persons)[order],
            "event": event[order],
            "infector": pd.array(infector[order], "Int64"),
        }
    )


def _times(table: pd.DataFrame, column: str) -> np.ndarray:
    if column not in table:
        return np.full(len(table), np.nan)
    return table[column].to_numpy(float, na_value=np.nan)


def states_on(events: pd.DataFrame, people: int, days_passed: int) -> np.ndarray:
    """[person] their place in STATES."""
    known = events[(events["days_passed"] <= days_passed) & events["event"].isin(STATES)]
    latest, states = known.drop_duplicates("person", keep="last"), np.zeros(people, int)
    states[latest["person"]] = list(map(STATES.index, latest["event"]))
    return states


def doses_on(events: pd.DataFrame, people: int, days_passed: int) -> np.ndarray:
    known = events[(events["days_passed"] <= days_passed) & events["event"].isin(DOSES)]
    return np.bincount(known["person"], minlength=people)
