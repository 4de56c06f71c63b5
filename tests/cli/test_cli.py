"""The commands, and the files that they write."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import CAMPAIGN, ROOT, TOWN, contents, figure, samples, town

import abm
from abm.results import writing

QUICK = ("compare", TOWN, "--replicates", 3)


def test_the_summary_is_a_recount_of_the_replicates():
    result = abm.compare(town())
    own = samples(result, "deaths", "off_label")
    averted = samples(result, "deaths", "standard") - own
    expected = {
        "mean": own.mean(),
        "low": own.min(),
        "averted": averted.mean(),
        "averted_high": averted.max(),
        "averted_se": averted.std(ddof=1) / 20**0.5,
        "beats_baseline": (averted > 0).mean(),
        "meanfield": figure(abm.compare(town(), engine="meanfield"), "deaths", "off_label"),
    }
    for column, value in expected.items():
        assert figure(result, "deaths", "off_label", column=column) == pytest.approx(value)
    assert own.mean() == pytest.approx(
        sum(figure(result, "deaths", "off_label", g) for g in town().groups)
    )


def test_compare_prints_what_it_writes_and_the_saved_scenario_repeats_it(cli):
    code, out, err = cli(*QUICK, "--seed", 4, "--set", "days=60", "--json")
    printed, saved = json.loads(out), pd.read_csv("results/town/summary.csv")
    assert code == 0
    assert "Replicates" in err
    pd.testing.assert_frame_equal(pd.DataFrame(printed["rows"]), saved)
    run = json.loads(Path("results/town/run.json").read_text())
    assert (run["seed"], run["versions"]["twodose-abm"]) == (4, abm.__version__)
    assert {"runs.csv", "daily.csv", "epidemic.png", "coverage.png", "stock.png"} < set(
        run["files"]
    )

    _, table, _ = cli("compare", "results/town/scenario.toml", "--replicates", 3, "--seed", 4)
    assert contents("results/scenario")["runs.csv"] == contents("results/town")["runs.csv"]
    deaths = saved.query("policy == 'standard' and group == 'all' and outcome == 'deaths'")
    assert f"{deaths['mean'].item():,.0f}  baseline" in table


def test_earlier_results_are_replaced_only_when_asked(cli, no_pictures):
    cli("run", TOWN, "--out", "out")
    Path("out/notes.txt").write_text("mine")
    before = contents("out")
    code, out, err = cli(*QUICK, "--out", "out")
    assert (code, out, contents("out")) == (2, "", before)
    assert "--overwrite" in err
    assert cli(*QUICK, "--out", "out", "--overwrite")[0] == 0
    assert {"notes.txt", "runs.csv"} < set(contents("out"))
    assert "people.csv" not in contents("out")


def test_with_no_folder_given_each_run_gets_a_new_one(cli):
    for _ in range(2):
        cli("run", TOWN, "--engine", "meanfield")
    assert sorted(path.name for path in Path("results").iterdir()) == ["town-run", "town-run-2"]


def test_a_failed_save_leaves_nothing_half_written(tmp_path, monkeypatch, no_pictures):
    def disk_full(table, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    result = abm.compare(town(), replicates=2)
    result.save(tmp_path / "old")
    before = contents(tmp_path / "old")
    monkeypatch.setattr(writing, "write_csv", disk_full)
    for name in "old", "new":
        with pytest.raises(abm.InputError, match="No space left"):
            result.save(tmp_path / name, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["old"]
    assert contents(tmp_path / "old") == before


def test_run_writes_people_doses_and_the_transmission_tree(cli):
    code, out, _ = cli("run", TOWN, "--policy", "in_label", "--out", "out", "--json")
    totals = {
        row["outcome"]: row["value"] for row in json.loads(out)["rows"] if row["group"] == "all"
    }
    assert code == 0
    assert len(pd.read_csv("out/people.csv")) == 20_000
    assert len(pd.read_csv("out/doses.csv")) == totals["first_doses"] + totals["second_doses"]
    assert len(pd.read_csv("out/transmissions.csv")) == totals["infections"]


def test_a_shipped_scenario_is_listed_and_copied_but_not_over_a_file(cli):
    assert "germany-2021" in cli("scenarios")[1]
    assert cli("scenarios", "germany-2021", "--out", "mine.toml")[0] == 0
    assert abm.load("mine.toml") == abm.load("germany-2021")
    assert cli("scenarios", "germany-2021", "--out", "mine.toml")[0] == 2


@pytest.mark.parametrize(
    ("arguments", "part"),
    [
        (["germany"], "'germany-2021'"),
        ([TOWN, "--set", "groups.old.willing=nan"], "groups.old.willing"),
        ([TOWN, "--set", "days"], "KEY=VALUE"),
        ([TOWN, "--set", "compare=[standard]"], "in quotes"),
        ([TOWN, "--policies", "standard,offlabel"], "'off_label'"),
        ([TOWN, "--policies", "none,none"], "once"),
        ([TOWN, "--engine", "ode"], "'meanfield'"),
        ([TOWN, "--replicates", 0], "replicates"),
        ([TOWN, "--workers", 0], "workers"),
        ([TOWN, "--seed", -1], "seed"),
        ([TOWN, "--group", "olds"], "'old'"),
        ([TOWN, "--out", TOWN], "is a file"),
        ([TOWN, "--out", TOWN.parent, "--overwrite"], "not results"),
    ],
)
def test_bad_input_exits_with_two_and_one_line_before_any_work(cli, arguments, part):
    code, out, err = cli("compare", *arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert part in err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("argument", "needed"), [("--help", set()), ("describe", {"numpy", "pydantic"})]
)
def test_a_command_imports_nothing_heavy_that_it_does_not_need(argument, needed):
    command = [sys.executable, "-X", "importtime", ROOT / "run_abm.py", argument]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "germany" in done.stdout.lower()
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert imported & {"numpy", "pandas", "numba", "mesa", "pydantic", "matplotlib"} == needed


def test_the_answer_is_printed_before_its_figures_are_drawn(cli, capsys, monkeypatch):
    printed = []
    monkeypatch.setattr(
        "abm.views.pictures.pictures", lambda _: printed.append(capsys.readouterr().out) or {}
    )
    assert cli("compare", "classroom", "--engine", "meanfield")[:2] == (0, "")
    assert "Averted" in printed[0]


@pytest.mark.parametrize("engine", ["agents", "meanfield"])
def test_a_run_in_short_spells_which_let_ctrl_c_act_is_the_same_run(engine, monkeypatch):
    scenario = town(CAMPAIGN)
    whole = abm.compare(scenario, engine=engine, replicates=1)
    monkeypatch.setattr("abm.agents.policy_run._SPELL", 7 * 20_000)
    monkeypatch.setattr("abm.reference.meanfield.engine._SPELL", 1)
    parts = abm.compare(scenario, engine=engine, replicates=1)
    assert all(table.equals(parts.tables[name]) for name, table in whole.tables.items())


def test_the_answer_says_when_a_lead_may_be_chance_or_nobody_is_infected():
    close = town({"policies.nearly": {"like": "off_label", "willingness": {"old": 0.99}}})
    assert "lead over" in repr(abm.compare(close, ["none", "off_label", "nearly"], replicates=4))
    assert "chance" not in repr(abm.compare(close, ["none", "standard", "off_label"], replicates=4))
    nobody = town({"groups.old.initial": {}, "groups.young.initial": {}})
    assert "no deaths at all" in repr(abm.compare(nobody, replicates=1))


def test_a_printed_result_is_the_table_of_the_command_line(cli, no_pictures):
    assert str(abm.compare(town(), replicates=3)) + "\n" == cli(*QUICK)[1]
