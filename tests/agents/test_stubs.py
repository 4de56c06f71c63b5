"""The network that is never built, against the theory of random graphs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse, stats
from support import assert_mean, finished, one_group, samples, standard_error, town

import abm
from abm.agents.parameters import Parameters
from abm.agents.stubs import END, follow_own_stubs
from abm.compiled import compiled

CATCHMENTS = {"contacts.within_catchment": 0.7, "centres.count": 7}


@compiled
def walk(stubs, ends):
    found = [(0, 0)][:0]
    for person in range(stubs.block_ends[-1]):
        for end in ends[: follow_own_stubs(stubs, person, ends)]:
            found.append((person, end.target))
    return found


def stubs_in(parameters, replicate=0):
    """[stub, its owner or the person that it leads to]"""
    stubs = parameters.replicate(1, replicate).graph.stubs
    return np.array(walk(stubs, np.empty(stubs.runs["degree"].max(), END)), int).reshape(-1, 2)


def adjacency(model):
    edges, people = model.contacts.edges(), len(model.people)
    half = sparse.csr_array((np.ones(len(edges)), (edges.source, edges.target)), (people, people))
    return half + half.T


@pytest.mark.filterwarnings("ignore::abm.errors.InputWarning")
@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    sizes=st.lists(st.sampled_from([0, 1, 2, 7, 60, 900]), min_size=1, max_size=4),
    cells=st.lists(st.sampled_from([0, 0, 0.1, 3, 40]), min_size=16, max_size=16),
    cv=st.sampled_from([0, 0.5, 3]),
    local=st.sampled_from([0, 0.6, 1]),
    centres=st.sampled_from([1, 3, 20]),
)
def test_every_stub_leads_to_one_that_leads_back(sizes, cells, cv, local, centres):
    sizes, matrix = [50, *sizes[1:]], np.reshape(cells, (4, 4)).astype(float)
    names, matrix[0, 0] = "abcd"[: len(sizes)], 2
    rows = {a: dict(zip(names, row, strict=False)) for a, row in zip(names, matrix, strict=False)}
    contacts = {"matrix": rows, "activity_cv": cv, "within_catchment": local}
    groups = {name: {"size": size} for name, size in zip(names, sizes, strict=True)}
    changes = {"groups": groups, "contacts": contacts, "centres.count": centres}
    ends = stubs_in(Parameters(one_group(changes | {"transmission.reproduction": 0.5})))
    assert sorted(map(tuple, ends)) == sorted(map(tuple, ends[:, ::-1]))
    group = np.repeat(range(len(sizes)), sizes)[ends]
    assert (matrix + matrix.T)[group[:, 0], group[:, 1]].all()


@pytest.mark.parametrize("changes", [{}, CATCHMENTS, {"contacts.activity_cv": 1}], ids=str)
def test_degrees_are_poisson_or_negative_binomial(changes):
    degrees = abm.Model(one_group(changes, size=100_000)).contacts.degrees()
    law = stats.nbinom(1, 1 / 9) if "contacts.activity_cv" in changes else stats.poisson(8)
    expected = np.diff(law.cdf(range(-1, 20)), append=1) * len(degrees)
    assert stats.chisquare(np.bincount(degrees.clip(upper=20)), expected).pvalue > 0.001


@pytest.mark.parametrize("changes", [{}, CATCHMENTS], ids=str)
@pytest.mark.long_after(1)
def test_small_groups_have_their_contacts_and_their_excess_on_average(changes):
    """R rests on the mean of k(k - 1), which rounding to whole people could bias."""
    small = {"groups.old.size": 60, "groups.young.size": 240, "contacts.activity_cv": 0.7}
    parameters = Parameters(town(small | changes | {"groups.young.initial.infectious": 0.1}))
    counts, pairs = [], []
    for replicate in range(300):
        ends = stubs_in(parameters, replicate)
        counts.append(np.bincount((ends >= 60) @ [2, 1], minlength=4) / [60, 60, 240, 240])
        degrees = np.bincount(ends[:, 0], minlength=300)
        pairs.append([np.mean(own * (own - 1)) for own in (degrees[:60], degrees[60:])])
    for found, expected in zip(np.transpose(counts), [2, 4, 1, 7], strict=True):
        assert_mean(found, expected)
    for found, mean in zip(np.transpose(pairs), [6, 8], strict=True):
        assert_mean(found, mean**2 * (1 + 0.7**2))


@pytest.mark.parametrize("size", [4096, 30_000])
def test_short_loops_are_as_rare_as_in_a_random_graph(size):
    """Their numbers are Poisson, with mean k^n / 2n for length n (Bollobas 1980)."""
    found = np.zeros(3)
    for replicate in range(10):
        model = abm.Model(one_group(size=size), replicate=replicate)
        links = adjacency(model)
        paths = sparse.triu(links @ links, 1)
        doubled = (model.contacts.edges().weight > 1).sum()
        found += doubled, (paths * links).sum() / 3, (paths.data * (paths.data - 1)).sum() / 4
    expected = 10 * np.array([8**n / (2 * n) for n in (2, 3, 4)])
    assert (abs(found - expected) < 4 * np.sqrt(expected)).all()


def test_degree_says_nothing_of_neighbours_numbers_willingness_or_the_queue():
    changes = {"groups.everyone.willing": 0.6, "contacts.activity_cv": 1, "days": 100}
    supply = {"supply.deliveries": [{"days": 100, "doses": 50_000}]}
    model = finished(one_group(changes | supply, size=100_000), "single_dose")
    people, degrees = model.people.to_frame(), model.contacts.degrees().to_numpy()
    edges, dosed = model.contacts.edges(), people.first_dose_day.notna().to_numpy()
    for a, b in (
        (degrees[edges.source], degrees[edges.target]),
        (degrees, people.person),
        (degrees, people.willing),
        (degrees[dosed], people.first_dose_day[dosed].astype(float)),
    ):
        assert abs(np.corrcoef(a, b)[0, 1]) < 4 / np.sqrt(len(a))
    assert_mean(degrees[:2000], 8)


@pytest.mark.parametrize("changes", [{}, CATCHMENTS], ids=str)
def test_final_sizes_of_two_groups_are_those_of_percolation(changes):
    """Newman (2003), for Poisson degrees: each contact transmits with the chance R / k."""
    matrix, size = np.array([[2, 4], [1, 7]]), np.array([20_000, 80_000])
    chance = 2 / max(np.linalg.eigvals(matrix))
    exact = optimize.fixed_point(
        lambda z: 1 - 0.995 * np.exp(-chance * matrix @ z), [0.9, 0.9], method="iteration"
    )
    groups = {
        name: {"size": people, "initial": {"infectious": 0.005}}
        for name, people in zip(["old", "young"], size.tolist(), strict=True)
    }
    plain = {"groups": groups, "days": 400, "transmission.reproduction": 2}
    result = abm.compare(town(plain | changes), ["none"], replicates=30)
    for name, people, expected in zip(groups, size, exact, strict=True):
        shares = samples(result, "infections", group=name) / people + 0.005
        assert_mean(shares, expected)
        assert standard_error(shares) < 0.0015


@pytest.mark.parametrize(
    "changes",
    [
        CATCHMENTS | {"contacts.activity_cv": 0.8, "contacts.layers.homes.size": 3},
        {"disease.susceptibility_cv": 0.1},
    ],
    ids=["stubs", "stored"],
)
@pytest.mark.long_after(1)
def test_the_edges_are_the_very_graph_that_was_simulated(changes):
    """Each case infects nearly all its contacts, so the epidemic covers the seeds' components."""
    scenario = town(changes | {"days": 300, "groups.young.initial": {"infectious": 0.001}})
    scenario = scenario.replace({"groups.old.initial": {}, "disease.infectious_shape": 50})
    model = abm.Model(scenario, "none")
    model.set_reproduction(Parameters(scenario).calibration.ceiling)
    model.run_model()
    links, tree = adjacency(model), model.people.transmissions()
    assert links[tree.person.to_numpy(int), tree.infector.to_numpy(int)].all()
    infected = (model.people.to_frame().state != "susceptible").to_numpy()
    assert (infected == (links @ infected + infected > 0)).all()
    assert 0.9 < infected.mean() < 1 or "contacts.layers.homes.size" in changes


def test_people_with_many_lasting_contacts_also_meet_many_strangers():
    changes = {"contacts.activity_cv": 1, "contacts.redrawn": 0.5}
    parameters = Parameters(one_group(changes, size=100_000))
    activity = parameters.replicate(1, 0).mixing.activity
    degrees = np.bincount(stubs_in(parameters)[:, 0], minlength=100_000)
    assert stats.kstest(activity, stats.expon().cdf).pvalue > 0.001
    assert_mean(activity * degrees, 4 * (1 + 1**2))


def test_a_billion_people_have_a_network_of_a_few_small_tables():
    scenario = one_group(size=10**9).replace({"agents": 10**9})
    graph = Parameters(scenario).replicate(1, 0).graph
    assert sum(table.nbytes for table in (*graph.stubs, *graph[1:])) < 100_000
    assert graph.stubs.blocks["order"]["size"] == pytest.approx(8e9, rel=1e-7)
    assert is_mutual(graph.stubs, np.empty(100, END), np.empty(100, END))


@compiled
def is_mutual(stubs, ends, back):
    for person in range(0, stubs.block_ends[-1], 999_983):
        for end in ends[: follow_own_stubs(stubs, person, ends)]:
            returns = back[: follow_own_stubs(stubs, end.target, back)]
            if not sum([other.target == person for other in returns]):
                return False
    return True
