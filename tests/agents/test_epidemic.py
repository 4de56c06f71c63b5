"""Transmission, against closed forms and independent integration."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.integrate import solve_ivp
from support import assert_mean, figure, finished, one_group, samples, town

import abm
from abm import keyed_random
from abm.scenario.reproduction import reproduction_path


def final_size(reproduction, seeded):
    """z = 1 - exp(-R z), with the share that is infected from the start."""
    return optimize.brentq(lambda z: 1 - (1 - seeded) * np.exp(-reproduction * z) - z, 1e-9, 1)


@pytest.mark.parametrize("kind", ["network", "mixed"])
@pytest.mark.parametrize(("reproduction", "degree"), [(1.5, 8), (2.5, 4)])
def test_final_size_is_the_closed_form(kind, reproduction, degree):
    changes = {"contacts": {"kind": kind, "degree": degree}}
    result = abm.compare(one_group({**changes, "transmission.reproduction": reproduction}))
    assert_mean(samples(result, "infections") / 20_000 + 0.005, final_size(reproduction, 0.005))


def test_mean_field_is_the_seir_equations():
    def slopes(_, y):
        s, e, i = y
        return [-0.5 * s * i, 0.5 * s * i - e / 3, e / 3 - i / 5]

    exact = solve_ivp(
        slopes, (0, 400), [0.995, 0, 0.005], t_eval=range(1, 401), rtol=1e-10, atol=1e-13
    )
    daily = abm.compare(one_group({"transmission.reproduction": 2.5}), engine="meanfield").daily
    for state, curve in zip(["susceptible", "exposed", "infectious"], exact.y, strict=True):
        ours = daily.query("group == 'all' and outcome == @state")["mean"] / 20_000
        np.testing.assert_allclose(ours, curve, atol=1e-5, err_msg=state)


def test_built_graph_matches_the_contact_matrix():
    model = abm.Model(town())
    edges, group = model.contacts.edges(), model.people.to_frame().group.cat.codes.to_numpy()
    ends = edges[["source", "target"]].to_numpy().repeat(edges.weight.astype(int), axis=0)
    source, neighbours = np.vstack([ends, ends[:, ::-1]]).T
    assert not (source == neighbours).any()
    for (row, column), expected in np.ndenumerate([[2, 4], [1, 7]]):
        degrees = np.bincount(source[group[neighbours] == column], minlength=20_000)[group == row]
        # Both ends of an edge within a group count, which doubles the variance of the mean.
        assert degrees.mean() == pytest.approx(
            expected, abs=4 * np.sqrt(2 * expected / len(degrees))
        )
        error = np.sqrt((2 * expected + 2 * expected**2) / len(degrees))
        assert degrees.var() == pytest.approx(expected, abs=4 * error)


def test_infection_travels_only_along_edges_and_while_infectious():
    model = finished(town())
    people, tree = model.people.to_frame(), model.people.transmissions()
    graph = model.contacts.to_networkx()
    assert len(tree) > 1000
    assert all(map(graph.has_edge, tree.person, tree.infector))
    infectors = people.loc[tree.infector]
    assert (infectors.infectious_at.to_numpy() <= tree.infected_at + 1e-4).all()
    assert not (infectors.ended_at.to_numpy() < tree.infected_at - 1e-4).any()


@pytest.mark.parametrize("kind", ["network", "mixed"])
def test_an_epidemic_of_many_generations_a_day_is_the_same_one_sped_up(kind):
    def tree(speed):
        disease = {"latent_days": 3 / speed, "infectious_days": 5 / speed}
        changes = {"contacts.kind": kind, "disease": disease, "transmission.reproduction": 2.5}
        return finished(one_group(changes)).people.transmissions().sort_values("person")

    slow, fast = tree(1), tree(32)
    assert list(fast.person) == list(slow.person)
    assert list(fast.infected_at * 32) == pytest.approx(list(slow.infected_at), abs=1e-3)


def test_stages_are_exponential():
    people = finished(one_group()).people.to_frame().dropna(subset="infected_at")
    latent = people.infectious_at - people.infected_at
    assert stats.kstest(latent, stats.expon(scale=3).cdf).pvalue > 0.001
    assert (
        stats.kstest(people.ended_at - people.infectious_at, stats.expon(scale=5).cdf).pvalue
        > 0.001
    )


def test_efficacies_are_what_a_trial_would_find():
    """Half are vaccinated, and all are exposed so briefly that few are infected."""
    scenario = one_group(
        {
            "groups.everyone": {
                "size": 400_000,
                "willing": 0.5,
                "fatality": 0.4,
                "initial": {"infectious": 0.2},
            },
            "contacts.kind": "mixed",
            "transmission.reproduction": [[0, 2], [1, 0]],
            "vaccine.first.onset_days": 0,
            "supply.deliveries": [{"doses": 400_000}],
        }
    )
    people = finished(scenario, "single_dose").people.to_frame()
    people = people[people.infectious_at != 0]
    dosed = people.first_dose_day.notna()
    events = {0.5: people.infected_at.notna(), 0.7: people.symptomatic, 0.8: people.state == "dead"}
    for efficacy, event in events.items():
        ratio = event[dosed].mean() / event[~dosed].mean()
        error = ratio * np.sqrt(1 / event[dosed].sum() + 1 / event[~dosed].sum())
        # Depletion over the day raises a leaky vaccine's risk ratio by about 2%.
        assert ratio / 1.02 == pytest.approx(1 - efficacy, abs=4 * error)


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
def test_piecewise_reproduction_holds_from_its_first_day_to_its_last(engine):
    scenario = town({"transmission.reproduction": [[0, 0], [5, 3], [9, 0]]})
    daily = abm.compare(scenario, engine=engine, replicates=2).daily
    days = daily.query("group == 'all' and outcome == 'infections' and mean > 0").day
    assert set(days) == {5, 6, 7, 8}


def test_drift_has_the_moments_of_an_ornstein_uhlenbeck_process():
    scenario = abm.load("germany-2021")
    ends = [reproduction_path(scenario, keyed_random.replicate_key(1, i))[-1] for i in range(2000)]
    t = 167.5
    assert_mean(ends, 1.05 + 0.005 * (t - 30) + (0.8 - 1.05 + 0.005 * 30) * np.exp(-t / 30))
    assert_mean((ends - np.mean(ends)) ** 2 + 0.01, 0.032137**2 * 30 / 2 + 0.01)


def test_drift_stays_between_zero_and_the_ceiling():
    scenario = town({"transmission.drift": {"target": 1, "noise": 1, "ceiling": 2}})
    paths = np.array([reproduction_path(scenario, key) for key in range(20)])
    assert 0 <= paths.min() < 0.3 < 1.7 < paths.max() <= 2


def test_results_are_in_people_at_any_number_of_agents():
    scenario = abm.load("germany-2021", {"contacts.kind": "mixed", "transmission.drift": None})
    for agents in 50_000, 200_000:
        result = abm.compare(scenario.replace({"agents": agents}), ["off_label"], replicates=40)
        assert_mean(
            samples(result, "symptomatic"), figure(result, "symptomatic", column="meanfield")
        )
        assert figure(result, "first_doses") == pytest.approx(14e6, rel=0.002)
