"""Claims and responses that follow the calendar, the coverage or the epidemic."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import CAMPAIGN, START, assert_mean, figure, one_group, samples, town

import abm

FIRST, SECOND = {"dose": "first"}, {"dose": "second", "after_days": 21}
ENGINES = pytest.mark.parametrize("engine", ["agents", "meanfield"])
LOCKDOWN = {
    "when": {"measure": "infectious", "above": 900},
    "until": {"measure": "infectious", "below": 300},
    "delay_days": 5,
    "reproduction_factor": 0.3,
}


def with_claims(*claims, changes=None):
    return town(changes).replace({"policies.own.claims": claims, "compare": ["own"]})


def days_of(scenario, engine, group="all"):
    daily = abm.compare(scenario, engine=engine, replicates=1).daily
    return daily[daily.group == group].pivot(index="day", columns="outcome", values="mean")


@ENGINES
@pytest.mark.parametrize("span", [(10, 20), ("2021-01-11", "2021-01-21")])
def test_a_claim_applies_from_its_first_day_until_the_day_before_its_end(engine, span):
    claim = FIRST | dict(zip(["from_day", "until_day"], span, strict=True))
    doses = days_of(with_claims(claim, changes={"start": START}), engine).first_doses
    assert list(doses[doses > 0].index) == list(range(10, 20))


@ENGINES
@pytest.mark.parametrize("agents", [20_000, 2000])
def test_a_claim_ends_at_its_coverage_over_all_centres_with_the_doses_held(engine, agents):
    held = {"groups.old.initial": {"one_dose": 0.2, "one_dose_days_ago": 5}, "agents": agents}
    scenario = with_claims(FIRST | {"groups": ["old"], "until_coverage": 0.5}, changes=held)
    model = abm.Model(scenario)
    had = len(model.people.doses()) * 20_000 / agents if engine == "agents" else 800
    assert days_of(scenario, engine).first_doses.sum() == pytest.approx(2000 - had)


@ENGINES
@pytest.mark.parametrize(
    "when",
    [
        {"measure": "infectious", "above": 400},
        {"measure": "infections", "below": 100},
        {"measure": "beds", "above": 10, "below": 40, "group": "old"},
    ],
    ids=str,
)
def test_a_claim_gives_doses_on_just_the_days_after_its_condition_held(engine, when):
    scenario = with_claims(FIRST | {"when": when}, changes=CAMPAIGN | {"agents": 10_000})
    yesterday = days_of(scenario, engine, when.get("group", "all"))[when["measure"]][:-1]
    held = yesterday.between(when.get("above", -1), when.get("below", np.inf), "neither")
    assert 10 < held.sum() < 90
    assert list(days_of(scenario, engine).first_doses[1:] > 0) == list(held)


@ENGINES
@pytest.mark.parametrize(("level", "applies"), [(199, True), (201, False)])
def test_day_0_goes_by_the_stated_states(engine, level, applies):
    scenario = with_claims(FIRST | {"when": {"measure": "infectious", "above": level}})
    assert (days_of(scenario, engine).first_doses[0] > 0) == applies


def test_rules_in_the_scenario_and_the_same_rules_in_each_day_give_identical_runs():
    low = {"measure": "infectious", "below": 500}
    base = {
        "agents": 10_000,
        "transmission.reproduction": 2,
        "adherence.missed": 0.1,
        "policies.calm.claims": [SECOND, FIRST],
        "policies.alarmed.claims": [FIRST],
    }
    declared = with_claims(SECOND | {"when": low}, FIRST, changes=base)
    declared = declared.replace({"responses.lockdown": LOCKDOWN | {"delay_days": 0}})

    def rules(model):
        infectious = model.datacollector.model_vars["infectious"] or [200]
        model.set_policy("calm" if infectious[-1] < 500 else "alarmed")
        was_locked = model.day and model.reproduction[model.day - 1] < 2
        is_locked = infectious[-1] > 900 or (was_locked and infectious[-1] >= 300)
        model.set_reproduction(2 * 0.3 if is_locked else 2)

    options = {"replicates": 3, "curves": True}
    ours = abm.compare(declared, **options).curves
    theirs = abm.compare(town(base), ["calm"], each_day=rules, **options).curves
    is_cost = ours.outcome == "response_days"
    assert 30 < ours.value[is_cost].sum() < 270
    assert list(ours.value[~is_cost]) == list(theirs.value)
    assert theirs.query("outcome == 'second_doses'").value.sum() > 1000


def seir_with_a_lockdown(people, days):
    """The infections and the days of lockdown, with decisions taken at each dawn."""
    state, decisions, locked = np.array([0.995, 0, 0.005]), [False] * 5, 0
    for _ in range(days):
        infectious = state[2] * people
        decisions.append(infectious > 0.045 * people or (decisions[-1] and infectious >= 300))
        locked += decisions[-6]
        beta = 2.5 / 5 * (0.3 if decisions[-6] else 1)

        def change(_, y, beta=beta):
            return -beta * y[0] * y[2], beta * y[0] * y[2] - y[1] / 3, y[1] / 3 - y[2] / 5

        state = solve_ivp(change, (0, 1), state, rtol=1e-9, atol=1e-12).y[:, -1]
    return (0.995 - state[0]) * people, locked


def test_a_response_follows_a_hand_written_seir():
    changes = {"contacts.kind": "mixed", "transmission.reproduction": 2.5, "days": 110}
    scenario = one_group(changes | {"responses.lockdown": LOCKDOWN})
    infections, locked = seir_with_a_lockdown(20_000, 110)
    assert 20 < locked < 90  # it began, and was lifted
    exact = abm.compare(scenario, engine="meanfield")
    assert figure(exact, "response_days") == locked
    assert figure(exact, "infections") == pytest.approx(infections, rel=0.002)
    # With few agents, chance would move the day of each decision.
    levels = {"when.above": 900 * 20, "until.below": 300 * 20}
    large = {f"responses.lockdown.{key}": level for key, level in levels.items()}
    result = abm.compare(scenario.replace(large | {"groups.everyone.size": 400_000}), replicates=8)
    assert_mean(samples(result, "infections") / 20, infections)
    assert samples(result, "response_days") == pytest.approx(locked, abs=2)


@ENGINES
def test_responses_multiply_and_a_day_under_two_counts_once(engine):
    always = {"when": {"measure": "susceptible", "above": 1}, "reproduction_factor": 0.5}
    changes = {"transmission.reproduction": 6, "responses": {"masks": always, "closures": always}}
    curbed, plain = (abm.compare(town(c), engine=engine, replicates=2) for c in (changes, {}))
    assert figure(curbed, "response_days") == 100
    assert figure(curbed, "infections") == pytest.approx(figure(plain, "infections"))


@ENGINES
def test_a_policy_is_judged_by_the_lockdown_that_it_saves(engine):
    scenario = town({"responses.lockdown": LOCKDOWN, "transmission.reproduction": 2})
    result = abm.compare(
        scenario, ["none", "off_label"], outcome="response_days", engine=engine, replicates=20
    )
    row = result.summary.query("outcome == 'response_days'").iloc[-1]
    assert row.averted > 4 * row.averted_se >= 0
    assert "days under a response" in repr(result)
    assert "Days under<br>a response" in result._repr_html_()


def test_sweep_and_breakeven_find_when_to_switch_to_second_doses():
    weak = {"vaccine.first": {"onset_days": 10, "infection": 0.3, "death": 0.45}}
    scenario = with_claims(SECOND | {"from_day": 0}, FIRST, changes=weak)
    scenario, key = (
        scenario.replace({"compare": ["standard", "own"]}),
        "policies.own.claims[1].from_day",
    )
    rows = abm.sweep(scenario, {key: range(20, 80)}, engine="meanfield").summary
    averted = rows.query("policy == 'own' and group == 'all' and outcome == 'deaths'")
    averted = averted.set_index(key).averted
    assert averted[20] > 0 > averted[79]
    tie = abm.breakeven(scenario, {key: (20, 79)}, engine="meanfield").summary.value.item()
    assert abs(tie - averted.abs().idxmin()) <= 1


@pytest.mark.parametrize(
    ("when", "message"),
    [
        ({"measure": "infectous", "above": 1}, "when.measure: .*'infectous'.*'infectious'"),
        ({"measure": "beds", "above": 1}, "when.measure: this scenario has no "),
        ({"measure": "infectious"}, "when: needs a level"),
        ({"measure": "infectious", "above": 5, "below": 5}, "when.below: can never hold"),
        ({"measure": "infectious", "above": 5, "group": "olds"}, "when.group: .*'old'"),
    ],
)
def test_a_condition_that_cannot_be_used_is_refused(when, message):
    with pytest.raises(abm.InputError, match=message):
        with_claims(FIRST | {"when": when})
    with pytest.raises(abm.InputError, match=f"responses.own.{message}"):
        town({"responses.own": {"when": when, "reproduction_factor": 0.5}})


def test_a_level_that_looks_like_a_share_is_queried():
    with pytest.warns(abm.InputWarning, match="0.02 is less than one person"):
        with_claims(FIRST | {"when": {"measure": "infectious", "above": 0.02}})


@pytest.mark.parametrize("level", [{"above": 300}, {"below": 3000}])
def test_a_response_whose_levels_overlap_is_queried(level):
    with pytest.warns(abm.InputWarning, match="levels of infectious that overlap"):
        town({"responses.lockdown": LOCKDOWN | {"until": {"measure": "infectious"} | level}})


def test_a_claim_or_a_response_that_never_applies_is_told():
    with pytest.warns(abm.InputWarning, match="never applies"):
        with_claims(FIRST | {"until_day": "2020-03-01"}, changes={"start": START})
    scenario = town({"responses.lockdown": LOCKDOWN}).replace(
        {"responses.lockdown.when.above": 19_000}
    )
    assert "No response is ever in force" in str(abm.compare(scenario, engine="meanfield"))


@pytest.mark.long
def test_optimise_says_when_a_policy_that_picks_people_beats_its_search():
    hubs = [FIRST | {"order": "most_contacts", "by_tier": False}]
    scenario = abm.load("classroom", {"policies.hubs.claims": hubs})
    result = abm.optimise(scenario, ["standard", "hubs"], outcome="infections", replicates=10)
    assert "hubs, which picks people" in str(result)
