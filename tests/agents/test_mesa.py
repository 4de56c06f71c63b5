"""Mesa's conventions. `.ci/newest` runs these on its newest version too."""

import inspect
import pickle

import mesa
import numpy as np
import pytest

import abm

PASSES_SEEDS = "rng" in inspect.signature(mesa.batch_run).parameters  # from Mesa 3.4
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def curve(model):
    model.run_model()
    return model.datacollector.model_vars["infections"]


def batch(parameters, **options):
    rows = mesa.batch_run(abm.Model, parameters, display_progress=False, **options)
    return [(row["susceptible"], row["given"], row["waiting_first"]) for row in rows]


def test_an_assigned_policy_takes_effect():
    model = abm.Model("classroom", policy="standard")
    model.policy = "none"
    model.run_model()
    assert model.datacollector.model_vars["given"][-1] == 0


def test_a_pickled_model_goes_on_as_the_unbroken_run():
    model = abm.Model("classroom")
    model.step()
    loaded = pickle.loads(pickle.dumps(model))
    assert curve(loaded) == curve(abm.Model("classroom"))
    assert (model.day, model.steps, loaded.steps) == (1, 1, loaded.day)


def test_a_copy_steps_itself():
    model = abm.Model("classroom")
    model.step()
    branch = model.copy()
    branch.step()
    assert (model.day, model.steps, branch.day, branch.steps) == (1, 1, 2, 2)


@pytest.mark.parametrize("kinds", [["model"], ["agent"], ["model", "agent"]], ids=str)
def test_a_collector_of_ones_own_collects_each_day(kinds):
    reporters = {"model": {"stock": lambda m: m.centres[0].stock}, "agent": {"queue": "queue"}}
    model = abm.Model("classroom", policy="standard")
    model.datacollector = mesa.DataCollector(**{f"{k}_reporters": reporters[k] for k in kinds})
    model.run_model()
    if "model" in kinds:
        assert model.datacollector.model_vars["stock"] == list(model.centres[0].ledger.in_stock)
    if "agent" in kinds:
        queues = model.datacollector.get_agent_vars_dataframe().queue
        assert len(queues) == model.day * len(model.centres)
        assert queues.iloc[-1] == model.centres[-1].queue < queues.iloc[0]


def test_iterations_differ_when_the_seed_is_none():
    assert len(set(batch({"scenario": "classroom", "seed": None}, iterations=6))) > 3


def test_iterations_without_a_seed_differ_or_are_said_to_repeat():
    if PASSES_SEEDS:
        assert len(set(batch({"scenario": "classroom"}, iterations=6))) > 3
    else:
        with pytest.warns(abm.InputWarning, match="repeats the first exactly"):
            assert len(set(batch({"scenario": "classroom"}, iterations=2))) == 1


def test_a_batch_with_seeds_can_be_repeated():
    parameters, options = {"scenario": "classroom"}, {}
    (options if PASSES_SEEDS else parameters)["rng"] = [1, 2]
    one, other = batch(parameters, **options)
    assert one != other
    assert batch(parameters, **options) == [one, other]


def test_a_loaded_scenario_is_one_value_or_the_error_says_to_list_it():
    scenario = abm.load("classroom")
    assert len(batch({"scenario": [scenario]})) == 1
    with pytest.raises(abm.InputError, match="Put it in a list"):
        batch({"scenario": scenario})


def test_rng_seeds_the_run_as_seed_does():
    seeded = curve(abm.Model("classroom", seed=3))
    assert curve(abm.Model("classroom", rng=3)) == seeded != curve(abm.Model("classroom"))
    one, other = (abm.Model("classroom", rng=np.random.default_rng(3)) for _ in range(2))
    assert curve(one) == curve(other) == curve(abm.Model("classroom", seed=one.seed))
    with pytest.raises(abm.InputError, match="Give one of them"):
        abm.Model("classroom", seed=1, rng=2)


def test_reset_on_a_page_of_mesas_gives_day_0_with_the_chosen_parameters():
    import ipyvuetify
    import solara
    from mesa.visualization import SolaraViz

    model = solara.reactive(abm.Model("classroom"))
    model.value.step()
    chosen = {"scenario": "classroom", "policy": "off_label"}
    page = SolaraViz(model, components=[], model_params=chosen)
    _, shown = solara.render(solara.AppLayout(children=[page]), handle_error=False)
    shown.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
    assert (model.value.day, model.value.policy) == (0, "off_label")
    assert model.value.scenario.to_toml() == abm.load("classroom").to_toml()
    shown.close()
