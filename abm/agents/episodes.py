"""The log of infections, as a table."""

import numpy as np
import pandas as pd

from abm.agents.cases import (
    ADMITTED,
    FATAL,
    LOGGED,
    OUTSIDE,
    STARTED_INFECTIOUS,
    SYMPTOMATIC,
    death_time,
    hospital_times,
    stage_times,
)
from abm.agents.policy_run import PolicyRun
from abm.agents.replicate import Replicate
from abm.compiled import compiled
from abm.scenario.study import variant_names


def logged(run: PolicyRun) -> np.ndarray:
    """A person's episodes are in order."""
    return run.cases.log[: run.cases.used[LOGGED]]


def episode_table(run: PolicyRun, episodes: np.ndarray) -> pd.DataFrame:
    """What has not happened yet is empty. Columns that the scenario cannot fill are left out."""
    scenario, times = run.parameters.scenario, np.full((5, len(episodes)), np.nan)
    _times(run.replicate, episodes, times)
    times[times >= run.day] = np.nan
    onset, end, admitted, discharged, died = times
    infector = episodes["infector"].astype(np.int64)
    table = {
        "infected_at": np.where(infector >= OUTSIDE, episodes["infected_at"], np.nan),
        "infectious_at": np.where(infector == STARTED_INFECTIOUS, 0, onset),
        "ended_at": end,
        "infector": pd.arrays.IntegerArray(infector, infector < 0),
        "symptomatic": ~np.isnan(end) & (episodes["course"] & SYMPTOMATIC > 0),
    }
    if len(variants := variant_names(scenario)) > 1:
        table["variant"] = pd.Categorical.from_codes(episodes["variant"], variants)
    if scenario.immunity:
        table["episode"] = pd.array(episodes["episode"].astype(np.int64) + 1)
    if any(group.admission for group in scenario.groups.values()):
        table["admitted_at"] = admitted
        table |= {"discharged_at": discharged} if scenario.disease.stay_days else {}
    if scenario.disease.death_delay_days:
        table["died_at"] = died
    return pd.DataFrame(table)


@compiled
def _times(replicate: Replicate, episodes: np.ndarray, times: np.ndarray) -> None:
    for i, episode in enumerate(episodes):
        times[0, i], times[1, i] = stage_times(replicate, episode)
        if episode.course & ADMITTED:
            times[2, i], times[3, i] = hospital_times(replicate, episode, times[1, i])
        if episode.course & FATAL:
            times[4, i] = death_time(replicate, episode, times[1, i])
