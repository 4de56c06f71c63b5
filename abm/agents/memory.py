"""The memory that one run takes, estimated before any of it is taken."""

from collections.abc import Sequence

import numpy as np

from abm.agents.cases import CASE, EPISODE
from abm.agents.layers import is_network_listed, is_network_stored, layers_of
from abm.machine import require_memory
from abm.scenario import Scenario
from abm.scenario.features import claim_keys
from abm.scenario.policies import PICKS
from abm.scenario.study import (
    agent_count,
    earliest_dose_day,
    has_boosters,
    initial_shares,
    per_group,
    vaccines_of,
)
from abm.vaccination import ledger

_SORTING = 40  # bytes an agent, while a list of everyone is put in order


def bytes_per_run(scenario: Scenario, prevalence: float = 0) -> float:
    """At its peak, if at most this share of people is infected at once."""
    contacts, disease, adherence = scenario.contacts, scenario.disease, scenario.adherence
    shares = per_group(scenario, "size") / scenario.population
    prevalence = max(prevalence, shares @ initial_shares(scenario)[:, :2].sum(axis=1))

    # All in bytes an agent. The cases are held twice while their array grows.
    people = (
        9.0
        + 2 * has_boosters(scenario)
        + 3 * (len(scenario.vaccines) > 1)
        + 4 * bool(scenario.immunity)
    )
    people += 4 * bool(adherence.missed) + 4 * bool(adherence.dropout)
    people += 2 * (CASE.itemsize + 8) * prevalence
    is_drawn = contacts.activity_cv and contacts.fixed_share() < 1
    traits = 16 * bool(is_drawn or disease.susceptibility_cv)
    traits += 30 * bool(adherence.refusal_clustering)
    degree, listed = _stored_degrees(scenario, shares)
    weighted = bool(contacts.graph or contacts.layers or disease.susceptibility_cv)
    graph = 8 * bool(degree) + 4 * degree * (1 + weighted)
    edges = 4 * listed * (1 + 2 * weighted)  # freed before the people are made

    cohorts = scenario.days - earliest_dose_day(scenario)
    books = 20 * len(scenario.groups) * cohorts * (1 + has_boosters(scenario))
    books = (books + 16 * len(ledger.LEDGER) * scenario.days) * len(vaccines_of(scenario))
    per_agent = traits + graph + max(edges, people)
    return float(per_agent * agent_count(scenario) + books * len(scenario.centres.sites()))


def extra_bytes(scenario: Scenario, policies: Sequence[str], records: bool) -> float:
    """An agent's share of the log of infections, and of the lists of claims that pick people."""
    lists = max(len(claim_keys(scenario, [name], PICKS)) for name in policies)
    return EPISODE.itemsize * (records or lists > 0) + (_SORTING + 9 * lists) * (lists > 0)


def require_room(scenario: Scenario, extra_per_agent: float = 0) -> None:
    agents = agent_count(scenario)
    remedy = "Use fewer `agents`"
    if scenario.contacts.fixed_share() and scenario.disease.susceptibility_cv:
        remedy += ', or contacts.kind = "mixed"'
    size = bytes_per_run(scenario) + extra_per_agent * agents
    require_memory(size, f"agents: a run of {agents:,}", f"{remedy}.")


def _stored_degrees(scenario: Scenario, shares: np.ndarray) -> tuple[float, float]:
    """The mean number of lasting contacts that are stored, and of those that are listed first."""
    degrees = {own.name: own.lasts * shares @ own.degree.sum(axis=1) for own in layers_of(scenario)}
    everything = sum(degrees.values())
    stored = everything - degrees["network"] * (not is_network_stored(scenario))
    return stored, everything if is_network_listed(scenario) else stored
