"""Contacts and people that differ, against closed forms and a peer."""

import EoN
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import assert_mean, finished, one_group, samples, standard_error, town

import abm
from abm.agents.parameters import Parameters

SEEDED = 0.005
HOMES = {"sizes": [0.3, 0.3, 0.2, 0.2], "weight": 2}


def attack_rates(scenario, replicates=30):
    result = abm.compare(scenario, replicates=replicates)
    return samples(result, "infections") / scenario.population + SEEDED


def percolation(g0, g1, chance):
    """Newman (2002): the final size on a configuration network, from its generating functions."""
    spared = optimize.brentq(lambda x: 1 - chance + chance * (1 - SEEDED) * g1(x) - x, 0, 1)
    return 1 - (1 - SEEDED) * g0(spared)


@pytest.mark.parametrize(
    "others", [{}, {"disease.infectious_shape": 4, "disease.infectiousness_cv": 1}]
)
@pytest.mark.parametrize("cv", [0.5, 1.2])
def test_final_size_with_negative_binomial_degrees(cv, others):
    def g(x, more=0):
        return (1 + 8 * cv**2 * (1 - x)) ** (-1 / cv**2 - more)

    scenario = one_group({"contacts.activity_cv": cv, "transmission.reproduction": 2, **others})
    assert_mean(attack_rates(scenario), percolation(g, lambda x: g(x, 1), 2 / (8 * (1 + cv**2))))


def test_final_size_on_the_users_own_regular_graph():
    scenario = one_group({"contacts": {"graph": nx.random_regular_graph(4, 20_000, seed=1)}})
    assert_mean(attack_rates(scenario), percolation(lambda x: x**4, lambda x: x**3, 1.5 / 3))


def test_final_size_with_gamma_susceptibility():
    scenario = one_group(
        {"contacts.kind": "mixed", "disease.susceptibility_cv": 1, "transmission.reproduction": 2}
    )
    expected = optimize.brentq(lambda z: 1 - (1 - SEEDED) / (1 + 2 * z) - z, 1e-6, 1)
    assert_mean(attack_rates(scenario), expected)


def test_outside_infection_follows_susceptibility():
    changes = {"transmission": {"outside_per_day": 0.005}, "disease.susceptibility_cv": 1}
    assert_mean(attack_rates(one_group(changes)), 1 - (1 - SEEDED) / (1 + 0.005 * 400))


def test_a_weighted_clustered_graph_gives_the_final_size_of_eon():
    changes = {"contacts": {"degree": 3, "activity_cv": 0.5, "layers": {"homes": HOMES}}}
    graph = abm.Model(one_group(changes, size=2000)).contacts.to_networkx()
    scenario = one_group({"contacts": {"graph": graph}, "transmission.reproduction": 2}, size=2000)
    weights = [weight for *_, weight in graph.edges(data="weight")]
    rate = Parameters(scenario).replicate(1, 0).contact_rate[0, 0] / np.mean(weights)
    rng = np.random.default_rng(1)
    theirs = [
        EoN.fast_SIR(graph, rate, 1 / 5, rho=SEEDED, transmission_weight="weight", rng=rng)[3][-1]
        / 2000
        for _ in range(60)
    ]
    ours = attack_rates(scenario, 200)
    error = np.hypot(standard_error(ours), standard_error(theirs))
    assert ours.mean() == pytest.approx(np.mean(theirs), abs=4 * error)
    assert error < 0.01


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"contacts.kind": "mixed", "contacts.activity_cv": 0.7, "disease.susceptibility_cv": 1},
        {"contacts.redrawn": 0.4, "contacts.activity_cv": 0.5, "contacts.within_catchment": 0.9},
        {
            "disease.infectiousness_cv": 1.5,
            "disease.susceptibility_cv": 1,
            "disease.infectious_shape": 3,
        },
        {"transmission.within": "young"},
        {
            "contacts.layers.work": {
                "size": 500,
                "clustering": 0.01,
                "weight": 3,
                "groups": ["young"],
            }
        },
    ],
)
def test_reproduction_keeps_its_meaning(changes):
    big = {"groups.old.size": 80_000, "groups.young.size": 320_000}
    realised, error = abm.Model(town(big | changes)).contacts.reproduction()
    # The one graph that was built has an error of its own, of about the same size.
    assert realised == pytest.approx(1.5, abs=4 * np.hypot(error, 0.005))
    assert error < 0.01


def test_reproduction_keeps_its_meaning_on_the_users_weighted_graph():
    rng, graph = np.random.default_rng(1), nx.fast_gnp_random_graph(50_000, 5 / 50_000, seed=1)
    for *_, data in graph.edges(data=True):
        data["minutes"] = rng.lognormal(3, 1.2)
    scenario = one_group({"contacts": {"graph": {"networkx": graph, "weight": "minutes"}}}, 50_000)
    realised, error = abm.Model(scenario).contacts.reproduction()
    assert realised == pytest.approx(1.5, abs=4 * np.hypot(error, 0.005))


def test_households_realise_less_than_the_stated_r():
    realised, error = abm.Model(town({"contacts.layers.homes": HOMES})).contacts.reproduction()
    assert 1.3 < realised < 1.5 - 4 * error


def test_all_contacts_redrawn_is_mixed():
    redrawn, mixed = (
        abm.compare(town(c), replicates=2)
        for c in ({"contacts.redrawn": 1}, {"contacts.kind": "mixed"})
    )
    assert redrawn.runs.equals(mixed.runs)


def test_layers_have_their_sizes_clustering_weight_and_members():
    work = {"size": 20, "clustering": 0.4, "groups": ["young"]}
    model = abm.Model(town({"contacts.layers": {"homes": HOMES, "work": work}}))
    edges, people = model.contacts.edges(), model.people.to_frame()
    homes, work = (
        nx.from_pandas_edgelist(edges[edges.layer == name]) for name in ("homes", "work")
    )
    sizes = np.bincount([len(home) for home in nx.connected_components(homes)])[2:]
    assert stats.chisquare(sizes, sizes.sum() * np.array([3, 2, 2]) / 7).pvalue > 0.001
    assert nx.transitivity(homes) == 1
    assert nx.transitivity(work) == pytest.approx(0.4, abs=4 * np.sqrt(0.24 / work.size()))
    assert set(people.group[list(work)]) == {"young"}
    assert set(edges.weight[edges.layer == "homes"]) == {2}


def test_degrees_are_as_dispersed_as_stated_and_contacts_stay_in_their_catchment():
    changes = {"contacts.activity_cv": 1, "contacts.within_catchment": 0.85, "centres.count": 5}
    model = abm.Model(one_group(changes, size=200_000))
    degrees, edges, centre = (
        model.contacts.degrees(),
        model.contacts.edges(),
        model.people.to_frame().centre,
    )
    assert degrees.mean() == pytest.approx(8, abs=4 * standard_error(degrees))
    assert_mean((degrees - degrees.mean()) ** 2, 8 + 8**2)
    assert_mean(centre[edges.source].to_numpy() == centre[edges.target].to_numpy(), 0.85 + 0.15 / 5)
    assert model.contacts.mixing_matrix().iloc[0, 0] == pytest.approx(degrees.mean())


@pytest.mark.parametrize(("cv", "shape"), [(0, 1), (0.7, 4), (1.5, 1)])
def test_the_transmission_tree_has_the_stated_dispersion(cv, shape):
    changes = {
        "contacts.kind": "mixed",
        "groups.everyone.initial.infectious": 0.0025,
        "transmission.reproduction": 0.7,
        "disease.infectiousness_cv": cv,
        "disease.infectious_shape": shape,
    }
    inverse = []
    for replicate in range(12):
        tree = finished(
            one_group(changes, size=400_000), replicate=replicate
        ).people.transmissions()
        offspring = tree.infector.value_counts().reindex(tree.person, fill_value=0)
        inverse.append((offspring.var() - offspring.mean()) / offspring.mean() ** 2)
    expected = (1 + cv**2) * (1 + 1 / shape) - 1  # 1 / k
    assert np.mean(inverse) == pytest.approx(expected, abs=4 * standard_error(inverse))
    assert standard_error(inverse) < 0.08 * expected


def test_stages_are_gamma_distributed():
    scenario = one_group({"disease.latent_shape": 5, "disease.infectious_shape": 2.5})
    people = finished(scenario).people.to_frame().dropna(subset="infected_at")
    latent, infectious = (
        people.infectious_at - people.infected_at,
        people.ended_at - people.infectious_at,
    )
    assert stats.kstest(latent, stats.gamma(5, scale=3 / 5).cdf).pvalue > 0.001
    assert stats.kstest(infectious, stats.gamma(2.5, scale=2).cdf).pvalue > 0.001


def labelled_graph():
    graph = nx.watts_strogatz_graph(200, 6, 0.3, seed=1)
    nx.set_node_attributes(graph, {i: "old" if i < 40 else "young" for i in graph}, "group")
    return nx.relabel_nodes(graph, lambda i: [f"p{i}", (i, "x"), -i][i % 3])


def test_any_labels_go_in_and_come_back_out():
    graph = labelled_graph()
    scenario = town({"contacts": {"graph": graph}, "groups.young.initial.infectious": 0.1})
    model = finished(scenario)
    back, people = model.contacts.to_networkx(), model.people.to_frame()
    assert nx.utils.edges_equal(back.edges, graph.edges)
    assert dict(back.nodes(data="group")) == dict(graph.nodes(data="group"))
    assert model.people[5].label == people.label[5]
    tree = model.people.transmissions()
    assert len(tree) > 10
    assert all(map(graph.has_edge, people.label[tree.person], people.label[tree.infector]))
    graph.clear_edges()
    assert finished(scenario.replace({"title": "Again"})).people.transmissions().equals(tree)


def test_a_saved_graph_reruns(tmp_path):
    result = abm.compare(town({"contacts": {"graph": labelled_graph()}}), replicates=3)
    result.save(tmp_path / "out")
    again = abm.compare(tmp_path / "out" / "scenario.toml", replicates=3)
    pd.testing.assert_frame_equal(again.runs, result.runs)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda g: g.add_node("x"), "person 'x' has no 'group'"),
        (lambda g: g.add_node("x", group="Old"), "unknown group, 'Old'. Did you mean 'old'"),
        (lambda g: g.add_nodes_from(range(1, 50), group="old"), "groups.old.size.*proportional"),
        (lambda g: g.add_edge("p0", "p3", weight=-1), "has weight -1"),
        (lambda g: g.clear_edges(), "no contacts"),
    ],
)
def test_a_graph_that_does_not_fit_is_refused(spoil, message):
    spoil(graph := labelled_graph())
    with pytest.raises(abm.InputError, match=message):
        town({"contacts": {"graph": graph}})
