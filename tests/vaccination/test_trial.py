"""Randomised trials among the agents recover the efficacies that a scenario states."""

import itertools

import networkx
import numpy as np
import pandas as pd
import pytest
from support import assert_mean, finished, samples, standard_error, town

import abm

ARMS = range(3)  # doses given
EFFECTS = ("infection", "symptoms", "death", "transmission")
# For each strain, by doses. None falls with a dose, or the earlier one would stay in force.
EFFICACY = {
    "first": [(0, 0, 0, 0), (0.5, 0.6, 0.7, 0.3), (0.8, 0.85, 0.9, 0.6)],
    "variant": [(0, 0, 0, 0), (0.1, 0.4, 0.55, 0.05), (0.3, 0.5, 0.8, 0.2)],
}
SYMPTOMATIC, FATALITY = 0.8, 0.5
FORCE = 1  # from outside, in all

every_vaccine = pytest.mark.parametrize(
    ("action", "share"), list(itertools.product(["leaky", "all_or_nothing"], [0, 0.4]))
)


def vaccine(action, share):
    def doses(strain):
        entries = [dict(zip(EFFECTS, row, strict=True)) for row in EFFICACY[strain][1:]]
        return {"first": entries[0], "second": entries[1]}

    variant = {"variant": {"share": share, **doses("variant")}} if share else {}
    return {"action": action, **doses("first"), **variant}


def trial(groups, changes):
    """A group whose name ends in n gets n doses, on days 0 and 1. Exposure is on days 4 and 5."""
    claims = [
        {"dose": "second", "after_days": 1, "groups": [g for g in groups if g.endswith("2")]},
        {"dose": "first", "groups": [g for g in groups if not g.endswith("0")]},
    ]
    design = {
        "days": 20,
        "groups": groups,
        "disease": {"latent_days": 0.5, "infectious_days": 0.5, "symptomatic": SYMPTOMATIC},
        "contacts": {"kind": "mixed"},
        "transmission": {"outside_per_day": [[4, 0], [5, FORCE], [6, 0]]},
        "supply": {"deliveries": [{"doses": 1_000_000}]},
        "centres": {},
        "policies": {"trial": {"claims": claims}},
        "compare": ["trial"],
    }
    return town(design).replace(changes)


def three_arms(changes, size=4000, **group):
    return trial({f"arm{n}": {"size": size, "fatality": FATALITY, **group} for n in ARMS}, changes)


def efficacy(effect, doses):
    """Against the first strain, and the variant."""
    return np.array([rows[doses][EFFECTS.index(effect)] for rows in EFFICACY.values()])


def attack_rates(action, share, doses):
    """The chance of infection from outside by each strain; they compete for the person."""
    stated = efficacy("infection", doses)
    thresholds = (np.arange(100)[:, None] + 0.5) / 100
    passing = 1 - stated[None] if action == "leaky" else thresholds > stated
    forces = FORCE * np.array([1 - share, share]) * passing
    total = forces.sum(axis=1, keepdims=True)
    return (forces / np.maximum(total, 1e-12) * -np.expm1(-total)).mean(axis=0)


@every_vaccine
def test_exposure_from_outside_recovers_efficacy_against_infection_symptoms_and_death(
    action, share
):
    result = abm.compare(three_arms({"vaccine": vaccine(action, share)}), replicates=30, workers=1)
    for doses in ARMS:
        infected = 4000 * attack_rates(action, share, doses)
        exposed = infected / (1 - efficacy("infection", doses))
        for outcome, effect, risk in [
            ("infections", "infection", 1),
            ("symptomatic", "symptoms", SYMPTOMATIC),
            ("deaths", "death", FATALITY),
        ]:
            expected = risk * exposed @ (1 - efficacy(effect, doses))
            assert_mean(samples(result, outcome, group=f"arm{doses}"), expected)


# Only the groups of cases are exposed from outside, so that nothing selects among the contacts.
# Their sizes give each arm about as many cases.
SIZES = {"case0": 5000, "case1": 8000, "case2": 15_000} | {f"contact{n}": 14_000 for n in ARMS}
BATCHES = 40


def own_graph():
    rng = np.random.default_rng(1)
    groups = np.repeat(list(SIZES), list(SIZES.values())).tolist()
    graph = networkx.Graph()
    graph.add_nodes_from((person, {"group": group}) for person, group in enumerate(groups))
    ends = rng.integers(len(groups), size=(2 * len(groups), 2)).tolist()
    weights = rng.choice([0.5, 1, 6], size=len(ends)).tolist()
    graph.add_weighted_edges_from(
        (a, b, w) for (a, b), w in zip(ends, weights, strict=True) if a != b
    )
    return graph


@pytest.fixture(scope="module", params=["network", "households", "own_graph"])
def lasting_contacts(request):
    if request.param == "own_graph":
        contacts = {"graph": own_graph()}
    elif request.param == "households":
        contacts = {"degree": 1, "layers": {"home": {"size": 4, "weight": 5}}}
    else:
        contacts = {"degree": 4}
    groups = {g: {"size": n, "outside_risk": int(g.startswith("case"))} for g, n in SIZES.items()}
    # A long, regular latent period ends the run between the second generation and the third.
    disease = {"latent_days": 25, "latent_shape": 100, "infectious_days": 0.5}
    changes = {"days": 40, "disease": disease, "contacts": contacts, "transmission.reproduction": 3}
    return trial(groups, changes)


def secondary_attack_rates(model):
    """By the doses of case and contact, in batches of cases, among contacts of exactly one case.

    One case's contacts share its infectious period, so only the batches are independent.
    """
    people, edges = model.people.to_frame(), model.contacts.edges()
    infected = people.infected_at.notna().to_numpy()
    index = infected & people.infector.isna().to_numpy()
    assert index[people.infector.dropna().to_numpy(int)].all(), "a third generation began"
    ends = edges[["source", "target"]].to_numpy(int)
    pairs = pd.DataFrame(np.vstack([ends, ends[:, ::-1]]), columns=["case", "contact"])
    enrolled = people.group.isin([f"contact{n}" for n in ARMS]).to_numpy()
    pairs = pairs[index[pairs.case] & enrolled[pairs.contact]].drop_duplicates()
    case, contact = pairs.drop_duplicates("contact", keep=False).to_numpy().T
    doses = people[["first_dose_day", "second_dose_day"]].notna().sum(axis=1).to_numpy()
    cells = [doses[case], doses[contact], case % BATCHES]
    return pd.Series(infected[contact]).groupby(cells).mean()


@every_vaccine
@pytest.mark.long_after(4)
def test_secondary_attack_rates_recover_efficacy_against_infection_and_transmission(
    lasting_contacts, action, share
):
    model = finished(lasting_contacts.replace({"vaccine": vaccine(action, share)}))
    rates = secondary_attack_rates(model)
    control = rates[0, 0].to_numpy()
    assert control.mean() > 0.6, "repeated attempts along one contact must be common"
    for case, contact in list(itertools.product(ARMS, ARMS))[1:]:
        strains = attack_rates(action, share, case)
        onward = np.average(1 - efficacy("transmission", case), weights=strains)
        caught = np.average(1 - efficacy("infection", contact), weights=[1 - share, share])
        excess = (rates[case, contact].to_numpy() - onward * caught * control) / control.mean()
        assert excess.mean() == pytest.approx(0, abs=4 * standard_error(excess)), (case, contact)
        assert standard_error(excess) < 0.03


@pytest.mark.parametrize(
    ("arm", "primed", "day"), [("arm1", 0, 6), ("arm2", 0, 1 + 3), ("arm1", 1, 2)]
)
def test_a_dose_protects_from_the_day_of_its_onset(arm, primed, day):
    perfect = {
        "first": {"onset_days": 6, "infection": 1},
        "second": {"onset_days": 3, "infection": 1},
        "primed_onset_days": 2,
    }
    changes = {"vaccine": perfect, "transmission.outside_per_day": 0.05}
    people = finished(three_arms(changes, initial={"primed": primed})).people.to_frame()
    assert day - 0.1 < people.infected_at[people.group == arm].max() <= day


@pytest.mark.parametrize(
    ("second", "primed"),
    [
        pytest.param({"infection": [[0, 0], [40, 1]]}, 0, id="rises_slowly"),
        pytest.param({"infection": [[0, 0], [40, 1]]}, 1, id="primed"),
        pytest.param({"infection": 0.9, "boosts_within_days": 1}, 0, id="too_late"),
        pytest.param({"death": 0.95}, 0, id="only_against_death"),
    ],
)
def test_no_dose_lowers_protection(second, primed):
    first = {"infection": [[0, 0], [4, 0.5]]}
    changes = {
        "vaccine": {"first": first, "second": second},
        "policies.trial.claims[1].after_days": 3,
    }
    scenario = three_arms(changes, initial={"primed": primed})
    result = abm.compare(scenario, replicates=20, workers=1)
    for arm in ("arm1", "arm2"):
        assert_mean(samples(result, "infections", group=arm), -4000 * np.expm1(-FORCE / 2))


@pytest.mark.parametrize("state", ["exposed", "infectious"])
def test_the_cases_of_day_0_have_the_risks_that_their_held_dose_gives(state):
    initial = {state: 1, "one_dose": 0.5, "one_dose_days_ago": 30}
    scenario = three_arms({"vaccine": vaccine("leaky", 0.4)}, initial=initial)
    result = abm.compare(scenario, ["none"], replicates=20, workers=1)
    for outcome, effect, risk in [
        ("symptomatic", "symptoms", SYMPTOMATIC),
        ("deaths", "death", FATALITY),
    ]:
        relative = (1 - efficacy(effect, 1)) / (1 - efficacy("infection", 1)) @ [0.6, 0.4]
        assert_mean(samples(result, outcome), 12_000 * risk * (0.5 + 0.5 * relative))


def test_the_cases_of_day_0_come_to_no_harm_if_their_dose_stops_all_infection():
    initial = {"infectious": 0.5, "one_dose": 1, "one_dose_days_ago": 30}
    changes = {"vaccine": {"first": {"infection": 1}, "second": {"infection": 1}}}
    people = finished(three_arms(changes, initial=initial), "none").people.to_frame()
    assert (people.state == "recovered").sum() == 6000
    assert not people.symptomatic.any()
