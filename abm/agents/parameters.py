"""All that the replicates of one scenario share, and the making of each."""

from typing import NamedTuple

import numpy as np

from abm import keyed_random
from abm.agents.calibration import Calibration
from abm.agents.columns import layout_of
from abm.agents.contacts import Mixing
from abm.agents.edges import Edges
from abm.agents.layers import is_network_listed, is_network_stored, layers_of
from abm.agents.network import link
from abm.agents.refusal import clustered_reluctance
from abm.agents.replicate import Behaviour, Disease, Replicate, Variants
from abm.agents.stubs import Stubs
from abm.agents.traits import everyones, gamma_levels, weighted_sampler
from abm.agents.wiring import NO_STUBS, Wiring
from abm.backlog import backlog
from abm.errors import InputError, warn
from abm.fields import dotted
from abm.long_runs import interruptibly
from abm.scenario import Scenario
from abm.scenario.mixing import contact_matrix
from abm.scenario.reproduction import highest_reproduction, reproduction_path
from abm.scenario.study import (
    initial_shares,
    introductions,
    outside_hazard,
    per_group,
    per_variant,
    relative_susceptibility,
    unprotected_risks,
    variant_shares,
)
from abm.vaccination.claims import Claims, Uptake, claims_of, policy_turns, uptake_of
from abm.vaccination.offers import Turn
from abm.vaccination.protection import protection_of
from abm.vaccination.schedule import Schedule, agent_schedule, paced


class Rules(NamedTuple):
    """One policy, as the agents follow it."""

    turns: list[Turn]
    claims: Claims
    uptake: Uptake
    schedule: Schedule


class Parameters:
    """Making one refuses what the agents cannot run."""

    def __init__(self, scenario: Scenario):
        self.scenario, self.layout = scenario, layout_of(scenario)
        self.agents = int(self.layout.ends[-1])
        self.is_large = self.agents > 500_000  # then making a run can take seconds
        self.blocks = np.diff(self.layout.starts, axis=1)  # [group, centre] agents
        self.schedule = agent_schedule(scenario, self.blocks.sum(axis=0))
        self.doses_per_dose = scenario.population / self.agents
        size, agents = per_group(scenario, "size"), self.blocks.sum(axis=1)
        self.people_per_agent = np.where(size, size / agents.clip(min=1), self.doses_per_dose)
        self.seeds = float(self.blocks.sum(axis=1) @ initial_shares(scenario)[:, :2].sum(axis=1))
        self.calibration, self.backlog = Calibration(scenario), backlog(scenario)
        self._check()

        disease = scenario.disease
        stages = disease.latent_shape, disease.infectious_shape
        latent, infectious = (gamma_levels(0 if shape == 1 else shape**-0.5) for shape in stages)
        delays = (
            disease.admission_delay_days or 0.0,
            disease.stay_days or 0.0,
            float(disease.days_from_end_to_death()),
        )
        susceptibility = relative_susceptibility(scenario)
        self._disease = Disease(
            disease.latent_days,
            disease.infectious_days,
            *delays,
            unprotected_risks(scenario),
            susceptibility if susceptibility[size > 0].min() < 1 else np.empty(0),
            latent,
            infectious,
            gamma_levels(disease.delay_shape**-0.5 * any(delays)),
            gamma_levels(disease.infectiousness_cv),
        )
        shares = variant_shares(scenario)
        introduced = (
            np.pad(introductions(scenario), [(1, 0), (0, 0)]).cumsum(axis=0) / self.doses_per_dose
        )
        self._variants = Variants(not shares[:, 1:].any(), shares.cumsum(axis=1), introduced)
        self._protection = protection_of(scenario)
        self._policies: dict[str, Rules] = {}
        self._activity = gamma_levels(scenario.contacts.activity_cv)
        self._susceptibility = gamma_levels(disease.susceptibility_cv)
        self._running_contacts = contact_matrix(scenario).cumsum(axis=1)
        is_generated = scenario.contacts.fixed_share() and not scenario.contacts.graph
        self._wiring = Wiring(scenario, self.layout) if is_generated else None

    def replicate(self, seed: int, number: int) -> Replicate:
        key = keyed_random.replicate_key(seed, number)
        return interruptibly(lambda: self._replicate(key), self.is_large)

    def _replicate(self, key: int) -> Replicate:
        scenario, adherence = self.scenario, self.scenario.adherence
        susceptibility = everyones(
            self._susceptibility, key, keyed_random.SUSCEPTIBILITY, self.agents
        )
        stubs = self._wiring.stubs(key) if self._wiring else NO_STUBS
        is_stored = is_network_stored(scenario)
        layers = self.edges(key, is_network_listed(scenario))
        stored = [edges for name, edges in layers.items() if is_stored or name != "network"]
        graph = link(NO_STUBS if is_stored else stubs, stored, self.agents, susceptibility)
        reluctance = clustered_reluctance(adherence.refusal_clustering, layers, self.layout, key)
        outside = outside_hazard(scenario)
        return Replicate(
            key,
            self._disease,
            self._variants,
            self._protection,
            Behaviour(
                adherence.missed, adherence.rebook_days, adherence.contacts_after_dose, reluctance
            ),
            self._mixing(key, stubs, susceptibility),
            graph,
            self.contact_rates(reproduction_path(scenario, key)),
            outside,
            weighted_sampler(susceptibility) if outside.any() else weighted_sampler(),
        )

    def policy(self, name: str) -> Rules:
        """Its arrays are shared by all replicates."""
        if name not in self._policies:
            claims = claims_of(self.scenario, name, picks=True)
            self._policies[name] = Rules(
                policy_turns(self.scenario, name),
                claims,
                uptake_of(self.scenario, name, claims),
                paced(self.schedule, self.scenario, name),
            )
        return self._policies[name]

    def contact_rates(self, reproduction: np.ndarray) -> np.ndarray:
        """[..., variant] transmissions a day along one contact."""
        each = reproduction[..., None] * per_variant(self.scenario, "transmissibility")
        return self.calibration.contact_rates(each.clip(max=self.calibration.ceiling))

    def require(self, key: str, reproduction: np.ndarray) -> None:
        """That the contacts can give this R on each day, to each variant from when it appears."""
        self.calibration.require(key, reproduction.max())
        for name, variant in self.scenario.variants.items():
            later = reproduction[variant.introduced.day if variant.introduced else 0 :]
            key = dotted(("variants", name, "transmissibility"))
            self.calibration.require(key, later.max(initial=0) * variant.transmissibility)

    def edges(self, key: int, with_network: bool = True) -> dict[str, Edges]:
        """Of each layer that lasts."""
        return {
            layer.name: layer.edges(self.layout, key)
            for layer in layers_of(self.scenario)
            if layer.lasts and (with_network or layer.name != "network")
        }

    def _mixing(self, key: int, stubs: Stubs, susceptibility: np.ndarray) -> Mixing:
        """Strangers are chosen by their activity and susceptibility."""
        degree, share = self._running_contacts[:, -1], 1 - self.scenario.contacts.fixed_share()
        if self._wiring and share:
            activity = self._wiring.activity(stubs, key)
        else:
            activity = everyones(
                self._activity, key, keyed_random.ACTIVITY, self.agents * (share > 0)
            )
        return Mixing(
            self.layout,
            degree * share,
            self._running_contacts / np.where(degree > 0, degree, 1)[:, None],
            self.scenario.contacts.within_catchment,
            activity,
            weighted_sampler(activity, susceptibility) if share else weighted_sampler(),
        )

    def _check(self) -> None:
        scenario, drift = self.scenario, self.scenario.transmission.drift
        highest = highest_reproduction(scenario)
        key = "drift.ceiling" if drift and highest.max() <= drift.ceiling else "reproduction"
        self.require(f"transmission.{key}", highest)
        for name, variant in scenario.variants.items():
            if (
                variant.introduced
                and variant.introduced.day < scenario.days
                and 0 < (agents := variant.introduced.people / self.doses_per_dose) < 1
            ):
                raise InputError(
                    f"{dotted(('variants', name, 'introduced', 'people'))}: scale to {agents:.2g}"
                    " agents, so many runs would have none. Raise them to"
                    f" {np.ceil(self.doses_per_dose):,.0f}, or `agents` to"
                    f" {np.ceil(scenario.population / variant.introduced.people):,.0f}."
                )
        if 0 < self.seeds < 1 - 1e-9 and not scenario.transmission.is_from_outside():
            raise InputError(
                f"agents: the initial cases scale to {self.seeds:.2g} agents, so most runs would"
                " have none. Raise `agents`, or the groups' `initial` cases."
            )
        for name, agents in zip(scenario.centres.named, self.blocks.sum(axis=0), strict=False):
            if agents == 0:
                raise InputError(
                    f"centres.named: the catchment of {name!r} scales to no agents. Raise `agents`."
                )
        for name, weight in zip(scenario.groups, self.people_per_agent, strict=True):
            if abs(error := self.doses_per_dose / weight - 1) > 0.05:
                warn(
                    f"Rounding to whole agents changes the share of group {name!r} by"
                    f" {error:+.0%}. Raise `agents` to make that smaller."
                )
