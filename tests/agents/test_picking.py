"""Who is next in a queue: anyone, the best connected, or the contacts of cases."""

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, stats
from support import assert_mean, finished, one_group, samples, town

import abm
from abm.compiled import compiled
from abm.keyed_random import permuted, replicate_key, side_for

SEEDED = 0.005  # as in `one_group`
HOMES = {"contacts.layers.homes": {"sizes": [0.2, 0.3, 0.3, 0.2]}}
BEST_CONNECTED = {"dose": "first", "order": "most_contacts"}


def with_claims(*claims, doses=20_000, changes=None):
    own = {"policies.own.claims": claims, "compare": ["own"], "centres": {"count": 3}}
    return town(own | {"supply": {"deliveries": [{"doses": doses}]}}).replace(changes or {})


def contacts_of(model):
    graph = nx.Graph(model.contacts.to_networkx())
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


@pytest.mark.parametrize("is_targeted", [True, False])
def test_the_final_size_is_that_of_percolation_without_the_vaccinated(is_targeted):
    """Newman (2002), section V, with geometric degrees and a tenth made immune on day 0."""
    degree, chance, covered = np.arange(400), 0.3, 0.1
    share = stats.nbinom.pmf(degree, 1, 1 / 9)
    above = 1 - share.cumsum()
    immune = np.clip((covered - above) / share, 0, 1) if is_targeted else covered

    def escapes(spared, contacts):
        return (1 - SEEDED) * (immune + (1 - immune) * spared ** contacts.clip(0))

    spared = optimize.brentq(
        lambda x: 1 - chance + chance * degree * share / 8 @ escapes(x, degree - 1) - x, 0, 1
    )
    changes = {
        "contacts.activity_cv": 1,
        "transmission.reproduction": chance * 16,
        "vaccine": {"first": {"infection": 1}},
        "supply.deliveries": [{"doses": 2000}],
        "policies.own.claims": [BEST_CONNECTED if is_targeted else {"dose": "first"}],
    }
    result = abm.compare(one_group(changes), ["own"], replicates=30)
    expected = 1 - SEEDED - share @ escapes(spared, degree)
    assert_mean(samples(result, "infections") / 20_000, expected)


def test_each_centre_serves_its_best_connected_first_within_a_tier():
    changes = HOMES | {"contacts.activity_cv": 1, "centres.weekly_capacity": 2100}
    model = finished(with_claims(BEST_CONNECTED, changes=changes | {"days": 30}))
    people = model.people.to_frame().assign(contacts=dict(contacts_of(model).degree).values())
    people = people[people.willing & (people.state != "dead")].fillna({"first_dose_day": 30})
    assert people.groupby("group").first_dose_day.agg(["min", "max"]).to_numpy().tolist() == [
        [0, 10],
        [10, 30],
    ]
    for _, own in people.groupby(["centre", "group"]):
        by_day = own.groupby("first_dose_day").contacts
        assert (by_day.min().to_numpy()[:-1] >= by_day.max().to_numpy()[1:]).all()


@pytest.mark.parametrize(("steps", "delay"), [(1, 0), (1, 3), (2, 1)])
def test_a_ring_is_dosed_on_the_day_after_onset_and_the_delay(steps, delay):
    claim = {"dose": "first", "ring": {"steps": steps, "delay_days": delay}, "from_day": 5}
    changes = HOMES | {"days": 20, "groups.old.fatality": 0, "groups.young.fatality": 0}
    model = finished(with_claims(claim, doses=90_000, changes=changes), "own")
    longer = finished(model.scenario.replace({"days": 200}), "own")  # to see who had symptoms
    people, graph = model.people.to_frame(), contacts_of(model)
    cases = people[longer.people.to_frame().symptomatic & people.infectious_at.notna()]
    expected = np.full(len(people), np.inf)
    for case, day in (cases.infectious_at // 1 + 1 + delay).items():
        if 5 <= day < 20:
            ring = list(set(nx.single_source_shortest_path_length(graph, case, steps)) - {case})
            expected[ring] = np.minimum(expected[ring], day)
    expected[~people.willing] = np.inf
    assert 1000 < np.isfinite(expected).sum() < 19_000
    np.testing.assert_array_equal(people.first_dose_day.astype(float).fillna(np.inf), expected)


def test_the_traced_are_the_stated_share_of_contacts():
    changes = {
        "days": 2,
        "contacts": {"graph": nx.random_regular_graph(4, 20_000, seed=1)},
        "transmission": {},
        "disease.symptomatic": 0.5,
        "groups.everyone.initial.infectious": 0.05,
        "supply.deliveries": [{"doses": 20_000}],
        "policies.own.claims": [{"dose": "first", "ring": {"traced": 0.3}}],
    }
    result = abm.compare(one_group(changes), ["own"], replicates=30)
    assert_mean(samples(result, "first_doses"), 20_000 * (1 - (1 - 0.05 * 0.5 * 0.3) ** 4))


@pytest.mark.parametrize("has_own_graph", [False, True])
def test_doses_do_not_follow_peoples_numbers_and_each_replicate_has_its_own_order(has_own_graph):
    changes = {"days": 40, "supply.deliveries": [{"days": 40, "doses": 20_000}]}
    if has_own_graph:
        changes["contacts"] = {"graph": nx.circulant_graph(20_000, [1, 2, 3])}
    scenario = one_group(changes | {"transmission": {}})
    one, other = (finished(scenario, "single_dose", replicate=n).people.to_frame() for n in (0, 1))
    days = one.first_dose_day
    for values in one.person, other.first_dose_day:
        assert abs(days.corr(values)) < 4 / np.sqrt(1024)  # the fewest runs in a queue
    if has_own_graph:  # where neighbours in number are neighbours in life
        assert abs(days.corr(days.shift())) < 4 / np.sqrt(len(days))


def test_policies_call_people_in_the_same_order():
    slow, fast = (
        finished(town({"days": 40}), policy).people.to_frame().dropna(subset="first_dose_day")
        for policy in ("standard", "single_dose")
    )
    assert len(slow) < 0.6 * len(fast)
    assert set(slow.person) < set(fast.person)


@compiled
def order_of(key, size):
    return [permuted(key, place, size, side_for(size)) for place in range(size)]


def test_a_keyed_order_holds_everyone_once_and_all_orders_are_about_as_likely():
    for size in 1, 2, 63, 64, 65, 1000, 4097:
        assert sorted(order_of(replicate_key(1, size), size)) == list(range(size))
    orders = [order_of(replicate_key(2, number), 4) for number in range(6000)]
    counts = np.unique(orders, axis=0, return_counts=True)[1]
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("pick", [{"ring": {}}, {"order": "most_contacts"}], ids=str)
def test_picking_needs_lasting_contacts(pick):
    with pytest.raises(abm.InputError, match=rf"claims\[1\].{next(iter(pick))}: needs lasting"):
        with_claims({"dose": "first"} | pick, changes={"contacts.kind": "mixed"})


def test_the_mean_field_refuses_a_ring_and_says_that_it_leaves_out_an_order():
    with pytest.raises(abm.InputError, match="ring: the meanfield engine cannot represent"):
        abm.compare(with_claims({"dose": "first", "ring": {}}), engine="meanfield")
    with pytest.warns(abm.InputWarning, match=r"leaves out policies.own.claims\[1\].order"):
        ordered = abm.compare(with_claims(BEST_CONNECTED), engine="meanfield")
    assert ordered.runs.equals(abm.compare(with_claims({"dose": "first"}), engine="meanfield").runs)
