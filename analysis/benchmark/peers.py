"""The peer workload in each simulator. Each function builds it, and returns one that runs it.

A run gives the attack rate. Where a peer has no R, its rate is the one that gives ours.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

DAYS, DEGREE, SEEDED, LATENT_DAYS, INFECTIOUS_DAYS, R = 168, 8, 0.01, 3.2, 6.7, 1.05
RATE = R / (DEGREE - R) / INFECTIOUS_DAYS  # a day, along one edge

Run = Callable[[], float]


def _edges(agents: int) -> np.ndarray:
    ends = np.random.default_rng(1).integers(agents, size=(2, agents * DEGREE // 2))
    return ends[:, ends[0] != ends[1]]


def twodose(agents: int, kind: str = "network") -> Run:
    import abm

    workload = Path(__file__).with_name("peer-workload.toml")
    changes = {"groups.everyone.size": agents, "agents": agents, "contacts.kind": kind}
    model = abm.Model(abm.load(workload, changes))

    def run() -> float:
        model.run_model()
        return 1 - model.datacollector.model_vars["susceptible"][-1] / agents

    return run


def epiworldpy(agents: int) -> Run:
    from epiworldpy import epimodels

    # Its exposed people transmit too, so this daily chance gives about the same R.
    model = epimodels.ModelSEIR("virus", SEEDED, 0.0145, LATENT_DAYS, 1 / INFECTIOUS_DAYS)
    model.agents_from_edgelist(*_edges(agents).tolist(), agents, False)
    model.verbose_off()

    def run() -> float:
        model.run(DAYS, 1)
        return 1 - model.get_db().get_today_total()["counts"][0] / agents

    return run


def covasim(agents: int) -> Run:
    """With no symptoms, waning or superspreading, and its own whole-day periods."""
    import covasim as cv

    sim = cv.Sim(
        pop_size=agents,
        pop_infected=SEEDED * agents,
        n_days=DAYS,
        contacts={"a": DEGREE},
        beta=RATE,
        use_waning=False,
        rel_symp_prob=0,
        prog_by_age=False,
        beta_dist={"dist": "uniform", "par1": 1, "par2": 1},
        viral_dist={"frac_time": 0.3, "load_ratio": 1, "high_cap": 4},
        verbose=0,
    )
    for stage, days in ("exp2inf", LATENT_DAYS), ("asym2rec", INFECTIOUS_DAYS):
        sim["dur"][stage] = {"dist": "lognormal_int", "par1": days, "par2": days}
    sim.initialize()
    return lambda: sim.run().results["cum_infections"][-1] / agents


def covasim_campaign(agents: int) -> Run:
    """As `workloads.campaign`, with Covasim's own ages, severity and waning.

    It has no stocks, so each vaccine has a fixed number of doses a day, oldest first. Nobody starts
    immune, so R is lowered by that tenth.
    """
    import covasim as cv

    doses, reproduction = round(agents * 35 / 51 / 330), 0.9 * 1.4
    variant = cv.variant("delta", days=90, n_imports=agents // 1000)
    variant.p["rel_beta"] = 1.3
    sim = cv.Sim(
        pop_size=agents,
        pop_infected=0.002 * agents,
        n_days=330,
        contacts={"a": DEGREE},
        beta=reproduction / (DEGREE - reproduction) / INFECTIOUS_DAYS,
        beta_dist={"dist": "uniform", "par1": 1, "par2": 1},
        viral_dist={"frac_time": 0.3, "load_ratio": 1, "high_cap": 4},
        variants=variant,
        interventions=[
            cv.vaccinate_num(name, num_doses=doses, sequence="age") for name in ("pfizer", "az")
        ],
        verbose=0,
    )
    periods = {"exp2inf": LATENT_DAYS, "asym2rec": INFECTIOUS_DAYS, "mild2rec": INFECTIOUS_DAYS - 1}
    for stage, days in periods.items():
        sim["dur"][stage] = {"dist": "lognormal_int", "par1": days, "par2": days}
    sim.initialize()
    return lambda: sim.run().results["cum_infections"][-1] / agents


def starsim(agents: int) -> Run:
    import starsim as ss

    class Fixed(ss.Network):
        def step(self) -> None:
            pass

    a, b = _edges(agents)
    disease = ss.SEIR(
        beta=ss.perday(RATE),
        init_prev=SEEDED,
        dur_exp=ss.expon(ss.days(LATENT_DAYS)),
        dur_inf=ss.expon(ss.days(INFECTIOUS_DAYS)),
        p_death=0,
    )
    network = Fixed(p1=a, p2=b, beta=np.ones(len(a)))
    time = {"start": ss.days(0), "dur": ss.days(DAYS), "dt": ss.days(1)}
    sim = ss.Sim(n_agents=agents, diseases=disease, networks=network, verbose=0, **time).init()
    return lambda: 1 - sim.run().results.seir.n_susceptible[-1] / agents


def laser(agents: int) -> Run:
    """It has no network, so its people mix freely. Its periods are rounded to whole days."""
    from laser.core import PropertySet, distributions
    from laser.core.utils import grid
    from laser.generic import SEIR, Model

    seeds = round(SEEDED * agents)
    place = grid(M=1, N=1, population_fn=lambda *_: agents)
    place = place.assign(S=agents - seeds, E=0, I=seeds, R=0)
    days = np.arange(1000)
    rounded = np.diff(-np.exp(-(days + 0.5) / INFECTIOUS_DAYS), prepend=-1) @ days.clip(min=1)
    model = Model(place, PropertySet({"nticks": DAYS, "beta": R / rounded}), skip_capacity=True)
    latent, infectious = map(distributions.exponential, (LATENT_DAYS, INFECTIOUS_DAYS))
    model.components = [
        SEIR.Susceptible(model),
        SEIR.Recovered(model),
        SEIR.Infectious(model, infectious),
        SEIR.Exposed(model, latent, infectious),
        SEIR.Transmission(model, latent),
    ]

    def run() -> float:
        model.run()
        return 1 - float(model.nodes.S[-1, 0]) / agents

    return run


def eon(agents: int) -> Run:
    """Its event-driven simulator, with the latent period added to each delay."""
    import random

    import EoN
    import networkx

    graph, wait = networkx.empty_graph(agents), random.Random(1).expovariate
    graph.add_edges_from(_edges(agents).T.tolist())

    def delays(_: int, neighbours: list[int]) -> tuple[dict[int, float], float]:
        latent = wait(1 / LATENT_DAYS)
        times = {neighbour: latent + wait(RATE) for neighbour in neighbours}
        return times, latent + wait(1 / INFECTIOUS_DAYS)

    def run() -> float:
        _, susceptible, *_ = EoN.fast_nonMarkov_SIR(
            graph, trans_and_rec_time_fxn=delays, rho=SEEDED, tmax=DAYS
        )
        return 1 - susceptible[-1] / agents

    return run


def plain_mesa(agents: int) -> Run:
    """One object for each person, stepped each day."""
    import mesa

    chance = RATE / (1 + RATE)  # with geometric periods, this gives the same R

    class Person(mesa.Agent):
        def __init__(self, model: Any):
            super().__init__(model)
            self.state = "I" if self.random.random() < SEEDED else "S"
            self.neighbours: list[Person] = []

        def step(self) -> None:
            if self.state == "E" and self.random.random() < 1 / LATENT_DAYS:
                self.state = "I"
            elif self.state == "I":
                for other in self.neighbours:
                    if other.state == "S" and self.random.random() < chance:
                        other.state = "E"
                if self.random.random() < 1 / INFECTIOUS_DAYS:
                    self.state = "R"

    model = mesa.Model(rng=1)
    people = [Person(model) for _ in range(agents)]
    for a, b in _edges(agents).T.tolist():
        people[a].neighbours.append(people[b])
        people[b].neighbours.append(people[a])

    def run() -> float:
        for _ in range(DAYS):
            model.agents.do("step")
        return sum(person.state != "S" for person in people) / agents

    return run
