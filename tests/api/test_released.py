"""What has been released keeps working: names, arguments with their defaults, and flags."""

import importlib
import inspect

import pytest
import typer
from support import town

import abm
from abm.cli import app

NAMES = {
    "abm": "InputError InputWarning Model Result Scenario __version__ breakeven compare "
    "fit load load_result optimise reference reproduce sweep",
    "abm.scenario": "Scenario Source as_scenario load shipped",
    "abm.reference.meanfield": "MeanField",
    "abm.reference.grassly": "Direct",
    "abm.reference.azman": "Outbreak cases final_size minimum_efficacy minimum_efficacy_in_advance",
    "abm.reference.berry": "Cases doses_to_decide exact_cases pointwise_ratio "
    "ratio_of_cases_averted "
    "risk_threshold risk_threshold_bounds",
    "abm.reference.hill_keeling": "Allocation Step heterogeneous homogeneous schedule",
    "abm.reference.maier": "Outcome Parameters Phase calibration futures phases simulate",
}
# A star marks an argument that is given by keyword.
ARGUMENTS = {
    "Model": "scenario, policy=None, *seed=1, *replicate=0",
    "breakeven": "scenario, vary, policies=None, *replicates=20, *seed=1, *engine='agents', "
    "*outcome=None, *group='all', *workers=None, *scheduler=None, *progress=None",
    "compare": "scenario='germany-2021', policies=None, *replicates=20, *seed=1, "
    "*engine='agents', *outcome=None, *group='all', *precision=None, "
    "*max_replicates=1000, *workers=None, *scheduler=None, *out=None, "
    "*overwrite=False, *progress=None",
    "fit": "scenario, deaths=None, *since=None, *until=None, *start=None, *policy='none', "
    "*step_days=21, *breaks=None, *delay_days=14, *progress=None",
    "load": "source, changes=None",
    "load_result": "folder",
    "optimise": "scenario='germany-2021', policies=None, *min_interval=None, "
    "*max_interval=None, *min_reserve=0, *replicates=20, *seed=1, "
    "*engine='agents', *outcome=None, *group='all', *workers=None, "
    "*scheduler=None, *progress=None",
    "reproduce": "paper=None, *seed=1, *progress=None",
    "sweep": "scenario, vary, policies=None, *replicates=20, *seed=1, *engine='agents', "
    "*outcome=None, *group='all', *precision=None, *max_replicates=1000, "
    "*workers=None, *scheduler=None, *out=None, *overwrite=False, *progress=None",
}
FLAGS = {
    "compare": "--policies --engine --agents --replicates --precision --max-replicates "
    "--seed --workers --scheduler --set --outcome --group --out --overwrite "
    "--json",
    "run": "--policy --engine --agents --seed --animation --set --out --overwrite --json",
    "sweep": "--vary --policies --engine --agents --replicates --precision "
    "--max-replicates --seed --workers --scheduler --set --outcome --group --out "
    "--overwrite --json",
    "breakeven": "--vary --policies --outcome --group --engine --agents --replicates --seed "
    "--workers --scheduler --set --out --overwrite --json",
    "optimise": "--outcome --group --min-interval --max-interval --min-reserve --policies "
    "--engine --agents --replicates --seed --workers --scheduler --set --out "
    "--overwrite --json",
    "fit": "--deaths --column --cumulative --read --since --until --start --policy "
    "--step-days --breaks --delay-days --set --out --overwrite --json",
    "check": "--policies --agents --replicates --seed --workers --set --outcome --group --json",
    "reproduce": "--seed --json",
    "allocate": "--doses --relative-efficacy --homogeneous --set --out --overwrite --json",
    "app": "--policies --agents --seed --set --port --open --no-open",
    "describe": "--policies --agents --set --json",
    "scenarios": "--out --json",
}


@pytest.mark.parametrize("module", NAMES)
def test_names_can_still_be_imported(module):
    assert [
        n for n in NAMES[module].split() if not hasattr(importlib.import_module(module), n)
    ] == []


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_places_and_defaults(name):
    now = [
        "*" * (p.kind == p.KEYWORD_ONLY) + p.name + f"={p.default!r}" * (p.default is not p.empty)
        for p in inspect.signature(getattr(abm, name)).parameters.values()
    ]
    released = ARGUMENTS[name].split(", ")
    by_place = [argument for argument in released if not argument.startswith("*")]
    assert now[: len(by_place)] == by_place
    assert set(released) <= set(now)


@pytest.mark.parametrize("name", FLAGS)
def test_commands_keep_their_flags(name):
    parameters = typer.main.get_command(app).commands[name].params
    assert set(FLAGS[name].split()) <= {
        flag for p in parameters for flag in p.opts + p.secondary_opts
    }


def test_an_unknown_option_is_an_error():
    with pytest.raises(TypeError, match=r"compare\(\) got an unexpected keyword argument 'seeds'"):
        abm.compare(town(), seeds=2)


def test_a_search_takes_the_options_of_its_command(tmp_path, no_pictures):
    vary = {"vaccine.first.death": (0.1, 0.9)}
    abm.breakeven(town(), vary, agents=2000, replicates=2, out=tmp_path)
    assert abm.load_result(tmp_path).settings["agents"] == 2000
