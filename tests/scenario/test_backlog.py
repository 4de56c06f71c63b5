"""Patients, admissions and deaths that come from infections before day 0."""

import numpy as np
import pytest
from support import figure, town

import abm

ENGINES = ["agents", "meanfield"]
HOSPITAL = {
    "groups.old.admission": 0.3,
    "disease.admission_delay_days": 6,
    "disease.stay_days": 10,
    "disease.death_delay_days": 20,
}
QUIET = HOSPITAL | {
    "transmission.reproduction": 1e-9,
    "groups.young.fatality": 0,
    "groups.old.initial": {},
    "groups.young.initial": {"infectious_people": 5},
}


def daily(result, outcome):
    return result.daily.query("group == 'all' and outcome == @outcome")["mean"].to_numpy()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("shape", [1, 4])
def test_it_runs_out_as_delays_that_began_at_a_steady_rate_do(engine, shape):
    people = {"in_hospital": 300, "to_be_admitted": 200, "to_die": 100}
    scenario = town(QUIET | {"groups.old.initial": people, "disease.delay_shape": shape})
    result = abm.compare(scenario, ["none"], engine=engine, replicates=1)
    rng, count, nights = np.random.default_rng(1), 400_000, np.arange(1, 41)

    def left(mean):  # a delay that is under way is picked by its length, and met at any point
        return rng.gamma(shape + 1, mean / shape, count) * rng.random(count)

    def over(times):
        return np.searchsorted(np.sort(times), nights) / count

    admitted, error = left(6), 4 * 0.5 / count**0.5
    leaving = admitted + rng.gamma(shape, 10 / shape, count)
    assert daily(result, "admissions")[:40].cumsum() == pytest.approx(
        200 * over(admitted), abs=200 * error
    )
    assert daily(result, "deaths")[:40].cumsum() == pytest.approx(
        100 * over(left(12)), abs=100 * error
    )
    beds = 300 * (1 - over(left(10))) + 200 * (over(admitted) - over(leaving))
    assert daily(result, "beds")[:40] == pytest.approx(beds, abs=500 * error)


@pytest.mark.parametrize("engine", ENGINES)
def test_it_adds_to_every_table_and_counts_the_first_cases_admissions_once(engine):
    base = town(
        HOSPITAL | {"transmission.reproduction": 1e-9, "groups.old.initial.infectious": 0.2}
    )
    stated = base.replace(
        {"groups.old.initial.to_be_admitted": 50, "groups.old.initial.to_die": 20}
    )
    before, after = (abm.compare(s, engine=engine, replicates=2) for s in (base, stated))
    assert figure(before, "admissions") > 200
    assert figure(after, "admissions") == pytest.approx(50, rel=1e-3)
    assert figure(after, "deaths") - figure(before, "deaths") == pytest.approx(20, rel=1e-3)
    held = after.by_doses.query("policy == 'standard'").groupby("outcome")["mean"].sum()
    assert held["deaths"] == pytest.approx(figure(after, "deaths"))
    assert held["admissions"] == pytest.approx(figure(after, "admissions"))


def test_the_direct_engine_says_that_it_leaves_it_out():
    scenario = town(
        HOSPITAL | {"groups.old.initial.to_die": 20, "transmission": {"outside_per_day": 0.001}}
    )
    with pytest.raises(abm.InputError, match="direct"):
        abm.compare(scenario, engine="direct")


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        (
            {"groups.old.initial.in_hospital": 5, "disease.stay_days": None},
            "needs disease.stay_days",
        ),
        ({"groups.young.initial.to_be_admitted": 5}, "needs `admission`"),
        ({"groups.old.initial.to_die": 5, "disease.death_delay_days": None}, "death_delay_days"),
        ({"groups.old.initial.to_die": 5000}, "more than the group's 4,000"),
    ],
)
def test_what_has_no_delay_to_run_out_by_is_refused(changes, part):
    with pytest.raises(abm.InputError, match=part):
        town(HOSPITAL | changes)
