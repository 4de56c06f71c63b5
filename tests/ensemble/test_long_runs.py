"""Long runs report, stop when asked, and give the same results however their work is cut up."""

import _thread
import logging
import threading

import pytest
from support import CAMPAIGN, TOWN, figure, finished, town

import abm
from abm import long_runs
from abm.agents import policy_run
from abm.reference.meanfield import engine as meanfield

LARGE = {"groups.old.size": 120_000, "groups.young.size": 480_000, "days": 40}


def assert_same(one, other):
    assert all(table.equals(other.tables[name]) for name, table in one.tables.items())


def test_days_that_are_broken_off_for_ctrl_c_go_on_as_if_they_were_not(monkeypatch):
    fast = {"transmission": {"reproduction": 4, "outside_per_day": 0.01}, "days": 60}
    scenario = town(CAMPAIGN | fast | {"disease.latent_days": 0.3})
    whole = abm.compare(scenario, replicates=1)
    monkeypatch.setattr(policy_run, "_MORE_CASES", 300)
    assert whole.daily.query("outcome == 'infections'")["mean"].max() > 600
    assert_same(whole, abm.compare(scenario, replicates=1))


def test_policies_side_by_side_give_what_they_give_in_turn():
    assert_same(*(abm.compare(town(LARGE), replicates=1, workers=n) for n in (1, 3)))


def test_one_run_on_many_threads_is_the_same_run(monkeypatch):
    response = {"when": {"measure": "infectious", "above": 20_000}, "reproduction_factor": 0.5}
    changes = LARGE | {"responses.lockdown": response, "transmission.reproduction": 4}
    scenario = town(CAMPAIGN | changes | {"disease.latent_days": 0.5, "contacts.redrawn": 0.3})
    alone = abm.compare(scenario, ["boost"], replicates=1, workers=1)
    monkeypatch.setattr(policy_run, "_SHARED_CASES", 0)
    monkeypatch.setattr(policy_run, "_MORE_CASES", 5000)
    monkeypatch.setattr(policy_run, "_SPELL", 1)
    shared, foresee = [], policy_run.foresee
    monkeypatch.setattr(policy_run, "foresee", lambda *own: shared.append(1) or foresee(*own))
    assert_same(alone, abm.compare(scenario, ["boost"], replicates=1, workers=3))
    assert len(shared) == 3 * 40
    assert 0 < figure(alone, "response_days") < 40


def test_a_model_goes_on_rightly_after_ctrl_c(monkeypatch):
    scenario = town({"policies.standard": {"willingness": {"old": 0.5}, "announced_day": 30}})
    whole, kernel = finished(scenario, "standard"), policy_run.Caller.__call__

    def interrupted(*arguments):
        kernel(*arguments)
        raise KeyboardInterrupt  # Python sees it only once the compiled call is over

    model = abm.Model(scenario, "standard")
    monkeypatch.setattr(policy_run.Caller, "__call__", interrupted)
    while model.running:
        try:
            model.run_model()
        except KeyboardInterrupt:
            continue
    assert model.datacollector.model_vars == whole.datacollector.model_vars


def test_ctrl_c_does_not_wait_for_work_that_comes_in_one_piece():
    release = threading.Event()

    def work():
        _thread.interrupt_main()
        return release.wait(60)

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread is interrupted")
    with pytest.raises(KeyboardInterrupt):
        long_runs.interruptibly(work)
    release.set()


def test_other_workers_drop_their_replicates_when_a_job_stops(monkeypatch):
    days, stopped, ended = [], threading.Event(), threading.Event()

    def rule(model):
        if model.replicate == 1:
            stopped.wait(60)
            days.append(model.day)

    def stop(done, wanted):
        if done:
            raise KeyboardInterrupt

    def watched(self, policy, day, watch=long_runs.Watch.__call__):
        try:
            watch(self, policy, day)
        except long_runs.CancelledError:
            ended.set()
            raise

    monkeypatch.setattr(long_runs.Watch, "__call__", watched)
    with pytest.raises(KeyboardInterrupt):
        abm.compare(town(), replicates=2, workers=2, each_day=rule, progress=stop)
    stopped.set()
    assert ended.wait(60)
    assert days == [0]


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
def test_a_long_run_says_which_day_it_is_on(cli, monkeypatch, no_pictures, engine):
    monkeypatch.setattr(long_runs, "_SECONDS", -1)
    monkeypatch.setattr("abm.cli.output._SECONDS_BETWEEN_LINES", -1)
    monkeypatch.setattr(policy_run, "_SPELL", 50 * 20_000)
    monkeypatch.setattr(meanfield, "_SPELL", 50 * 2)
    said = cli("run", TOWN, "--policy", "standard", "--engine", engine)[2]
    assert f"standard is on day 50 of {town().days}" in said
    assert not long_runs.log.isEnabledFor(logging.INFO)


@pytest.mark.parametrize("policy", ["standard", "boost"])
def test_merging_cohorts_whose_protection_has_stopped_changing_loses_nothing(policy):
    """A curve that ends later, at the same value, keeps the cohorts apart for the whole run."""
    deliveries = [{"days": 500, "doses": 9000, "vaccine": name} for name in ("mrna", "once")]
    scenario = town(CAMPAIGN | {"days": 500, "supply.deliveries": deliveries})
    curve = {"vaccines.mrna.second.infection": [[0, 0.9], [150, 0.5], [600, 0.5 - 1e-12]]}
    merged, apart = (
        abm.compare(own, [policy], engine="meanfield").runs.value
        for own in (scenario, scenario.replace(curve))
    )
    assert list(merged) == pytest.approx(list(apart), rel=1e-7)
