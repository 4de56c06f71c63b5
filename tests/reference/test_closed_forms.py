"""Both engines against formulas for vaccines, variants, reinfection and hospitals."""

import numpy as np
import pytest
from scipy import optimize, signal, stats
from support import assert_mean, figure, one_group, samples

import abm

REPLICATES = 16
# The mean field has no sampling error. It is allowed this much for its steps in time, and more
# where docs/model.md says that it approximates.
STEPS, STAGES = 0.002, 0.01

both_engines = pytest.mark.parametrize("engine", ["agents", "meanfield"])
on_any_contacts = pytest.mark.parametrize(
    ("engine", "kind"), [("agents", "mixed"), ("agents", "network"), ("meanfield", "mixed")]
)


def run(engine, changes, replicates=REPLICATES, seed=1):
    quick = {"disease": {"latent_days": 1, "infectious_days": 2}, "contacts": {"kind": "mixed"}}
    replicates = replicates if engine == "agents" else 1
    scenario = one_group(quick | changes)
    return abm.compare(scenario, engine=engine, replicates=replicates, seed=seed, workers=1)


def daily(result, outcome):
    return result.daily.query("group == 'all' and outcome == @outcome")["mean"].to_numpy()


def assert_agrees(values, expected, tolerance=STEPS):
    if len(values) > 1:
        assert_mean(values, expected)
    else:
        assert values[0] == pytest.approx(expected, rel=tolerance)


def assert_binomial(engine, counts, expected, people, replicates=REPLICATES):
    """Where all infection is from outside, people are independent and the error is known."""
    error = np.sqrt(expected * (1 - expected / people) / replicates)
    assert np.all(error < 0.03 * expected)
    allowed = 4 * error if engine == "agents" else STEPS * expected
    np.testing.assert_array_less(abs(counts - expected), allowed)


def final_size(matrix, seeded):
    """The share of each type ever infected, if all of type j infected give i the hazard [i, j]."""
    shares = np.ones(len(matrix))
    for _ in range(500):
        shares = 1 - (1 - seeded) * np.exp(-np.asarray(matrix) @ shares)
    return shares


def newcomer(transmissibility, people):
    introduced = {"day": 0, "people": people}
    return {"old": {}, "new": {"transmissibility": transmissibility, "introduced": introduced}}


@on_any_contacts
def test_two_products_and_an_escape_variant_give_the_multi_type_final_size(engine, kind):
    changes = {
        "days": 100,
        "groups": {
            "a": {
                "size": 4000,
                "initial": {"two_doses": 0.75, "two_doses_days_ago": 9, "vaccine": "leaky"},
            },
            "b": {
                "size": 6000,
                "initial": {"one_dose": 0.5, "one_dose_days_ago": 9, "vaccine": "single"},
            },
        },
        "contacts": {"kind": kind, "degree": 6},
        "transmission.reproduction": 2,
        "variants": newcomer(1.4, people=50),
        "vaccine": None,
        "vaccines.leaky": {
            "first": {"infection": 0.3},
            "second": {"infection": 0.9, "transmission": 0.4},
            "against": {"new": {"second": {"infection": 0.5}}},
        },
        "vaccines.single": {
            "action": "all_or_nothing",
            "first": {"infection": 0.7, "transmission": 0.2},
            "against": {"new": {"first": {"infection": 0.3}}},
        },
    }
    # The unvaccinated and vaccinated of a, and of b but for those who cannot be infected.
    people = np.array([1000, 3000, 3000, 3000 * 0.7])
    caught, passed = np.array([1, 0.5, 1, 1]), np.array([1, 0.6, 1, 0.8])
    matrix = 2 * 1.4 * np.outer(caught, passed * people / 10_000)
    infected = people * final_size(matrix, 50 * caught / (caught @ people))
    result = run(engine, changes)
    assert_agrees(samples(result, "infections", group="a"), infected[:2].sum())
    assert_agrees(samples(result, "infections", group="b"), infected[2:].sum())


@on_any_contacts
def test_susceptibility_by_group_gives_the_final_size_of_the_same_r(engine, kind):
    sizes, susceptibility = {"a": 4000, "b": 8000}, {"a": 1.5, "b": 0.6}
    changes = {
        "days": 100,
        "groups": {
            name: {
                "size": size,
                "susceptibility": susceptibility[name],
                "initial": {"infectious": 0.01},
            }
            for name, size in sizes.items()
        },
        "contacts": {"kind": kind, "matrix": {"a": {"a": 3, "b": 4}, "b": {"a": 2, "b": 7}}},
        "transmission.reproduction": 1.9,
    }
    matrix = np.diag(list(susceptibility.values())) @ [[3, 4], [2, 7]]
    shares = final_size(1.9 * matrix / max(np.linalg.eigvals(matrix)), 0.01)
    result = run(engine, changes)
    for (name, size), share in zip(sizes.items(), shares, strict=True):
        assert_agrees(samples(result, "infections", group=name), size * (share - 0.01))


@both_engines
def test_transmissibility_multiplies_r_on_a_network_too(engine):
    # With so few contacts, multiplying the rate along each would give an R of only 1.6.
    changes = {
        "days": 100,
        "groups": {"everyone": {"size": 10_000}},
        "contacts": {"degree": 3},
        "transmission.reproduction": 1.1,
        "variants": newcomer(2, people=50),
    }
    expected = 10_000 * final_size([[2.2]], 0.005)[0]
    assert_agrees(samples(run(engine, changes), "infections"), expected)


@both_engines
@pytest.mark.parametrize(
    ("curve", "tolerance"),
    [([[0, 0.4], [1, 0.4]], STEPS), ([[0, 0.9], [30, 0.3]], STAGES)],
    ids=["level", "waning"],
)
def test_partial_immunity_gives_the_endemic_incidence(engine, curve, tolerance):
    def excess(incidence):
        """At rest, each person is infected once in a cycle of latent, infectious and well days."""
        hazard = 3 * incidence * (1 - np.interp(np.arange(1, 3000), *np.transpose(curve)))
        well = np.exp(hazard - np.cumsum(hazard)) @ (-np.expm1(-hazard) / hazard)
        return incidence * (2 + 4 + 0.5 + well) - 1  # the day of recovery is half a day more

    changes = {
        "groups": {"everyone": {"size": 500, "initial": {"infectious": 0.1}}},
        "disease": {"latent_days": 2, "infectious_days": 4},
        "transmission.reproduction": 3,
        "immunity": {"infection": curve},
    }
    # A shorter run is the start of a longer one, so the difference leaves out the first wave.
    early, late = (samples(run(engine, changes | {"days": d}), "reinfections") for d in (80, 160))
    assert_agrees((late - early) / 80 / 500, optimize.brentq(excess, 0.005, 0.5), tolerance)


@both_engines
def test_the_odds_of_a_variant_grow_by_the_difference_in_growth_rates(engine):
    size = 300_000 if engine == "agents" else 100_000_000  # so that few are ever infected
    changes = {
        "days": 15,
        "groups": {"everyone": {"size": size, "initial": {"infectious_people": 4000}}},
        "transmission.reproduction": 0.7,
        "variants": newcomer(2, people=800),
    }
    slopes, susceptible = [], []
    for seed in range(16 if engine == "agents" else 1):
        result = run(engine, changes, replicates=1, seed=seed)
        old, new = result.by_variant["mean"].to_numpy().reshape(3, 5, 2).sum(axis=1).T
        slopes.append(np.diff(np.log(new / old))[1] / 5)
        susceptible.append(daily(result, "susceptible")[9] / size)
    # The growth rate x solves (1 + latent x)(1 + infectious x) = R.
    old, new = (max(np.roots([2, 3, 1 - r * np.mean(susceptible)])) for r in (0.7, 1.4))
    assert_agrees(slopes, new - old)


@both_engines
def test_beds_are_admissions_convolved_with_the_stay(engine):
    changes = {
        "days": 60,
        "groups": {"everyone": {"size": 10_000, "admission": 0.6}},
        "transmission": {"outside_per_day": 0.08},
        "disease.admission_delay_days": 7,
        "disease.stay_days": 10,
        "disease.delay_shape": 3,
    }
    step = 0.001
    times = np.arange(step / 2, 60, step)

    def convolved(flow, weights):
        return signal.fftconvolve(flow, weights)[: len(times)] * step

    infections = 10_000 * stats.expon.pdf(times, scale=1 / 0.08)
    if engine == "meanfield":  # it spreads a day's infections evenly over the day
        infections = infections.reshape(60, -1).mean(axis=1).repeat(1000)
    admissions = 0.6 * convolved(infections, stats.gamma.pdf(times, 3, scale=7 / 3))
    beds = convolved(admissions, stats.gamma.sf(times, 3, scale=10 / 3))[999::1000]
    assert_binomial(engine, daily(run(engine, changes), "beds")[4::5], beds[4::5], 10_000)


@both_engines
@pytest.mark.parametrize(
    ("delays", "to_admission", "to_death"),
    [({"admission_delay_days": 9, "death_delay_days": 15}, 9, 15), ({}, 3, 3)],
    ids=["stated", "default"],
)
def test_admission_and_death_follow_infection_by_their_mean_delays(
    engine, delays, to_admission, to_death
):
    changes = {
        "days": 90,
        "groups": {"everyone": {"size": 10_000, "admission": 1, "fatality": 1}},
        "transmission": {"outside_per_day": [[19, 0.02], [20, 0]]},
        "disease": {"latent_days": 1, "infectious_days": 2, **delays},
    }
    result = run(engine, changes)

    def moments(outcome):
        days, counts = np.arange(90), daily(result, outcome)
        mean = np.average(days, weights=counts)
        return np.array([mean, np.average((days - mean) ** 2, weights=counts)])

    for outcome, expected in ("admissions", to_admission), ("deaths", to_death):
        # Every case has both outcomes, so the moments differ by those of the delay.
        mean, variance = moments(outcome) - moments("infections")
        error = np.sqrt(variance / (REPLICATES * figure(result, outcome)))
        assert error < 0.01 * expected
        assert mean == pytest.approx(
            expected, abs=4 * error if engine == "agents" else STEPS * expected
        )


@both_engines
def test_a_long_rollout_with_gentle_waning_gives_the_sum_over_daily_cohorts(engine):
    """Waning is slow enough for the mean field to merge each week's cohorts."""
    days, size, force, interval = 240, 10_000, 0.006, 25
    changes = {
        "days": days,
        "groups": {"everyone": {"size": size}},
        "transmission": {"outside_per_day": force},
        "vaccine": {
            "first": {"onset_days": 10, "infection": [[0, 0.6], [200, 0.2]]},
            "second": {"onset_days": 5, "infection": [[0, 0.95], [200, 0.15]]},
        },
        "supply": {"deliveries": [{"days": days, "doses": 80 * days}]},
        "policies.own.claims": [{"dose": "second", "after_days": interval}, {"dose": "first"}],
        "compare": ["own"],
    }
    # Second doses take the whole supply in every other stretch of the interval's length.
    cohorts = 80 * (np.arange(days) // interval % 2 == 0)
    cohorts = np.append(cohorts, size - cohorts.sum())  # those never reached come last
    age = np.arange(days) - np.arange(days + 1)[:, None]
    first = np.interp(age, [0, 200], [0.6, 0.2]) * (age >= 10)
    second = np.interp(age - interval, [0, 200], [0.95, 0.15]) * (age >= interval + 5)
    hazard = force * (1 - np.maximum(first, second))
    infected = cohorts[:, None] * np.exp(hazard - hazard.cumsum(axis=1)) * -np.expm1(-hazard)
    held = np.digitize(age, [0, interval])
    expected = np.bincount(held.ravel(), infected.ravel())
    found = run(engine, changes, replicates=8).by_doses.query("outcome == 'infections'")["mean"]
    assert_binomial(engine, found.to_numpy(), expected, size, replicates=8)
