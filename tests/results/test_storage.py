"""Stored replicates resume, and stored results load back whole."""

import html
import json
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, TOWN, contents, town

import abm
from abm.ensemble.task import Task
from abm.results.csv_files import write_csv
from abm.views import report

pytestmark = pytest.mark.usefixtures("no_pictures")

SAMPLES = ROOT / "tests" / "formats"
COMMAND = "compare", TOWN, "--replicates", 150, "--workers", 1, "--set", "days=40", "--json"


@pytest.fixture
def made(monkeypatch):
    """The numbers of the replicates that are really run."""
    numbers, run = [], Task.__call__
    monkeypatch.setattr(Task, "__call__", lambda self, n: numbers.append(n) or run(self, n))
    return numbers


def stored(folder):
    return sorted(Path(folder).glob("replicates/*/*.npz"))


def assert_same(result, other):
    assert (result.scenario, list(result.tables)) == (other.scenario, list(other.tables))
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(
            table, other.tables[name], check_exact=True, check_dtype=False, check_categorical=False
        )


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
@pytest.mark.long_after(1)
def test_the_same_command_resumes_and_ends_as_an_unbroken_run(cli, made, name):
    unbroken = abm.compare(town({"days": 40}), replicates=150)
    command = [sys.executable, ROOT / "run_abm.py", *map(str, COMMAND)]
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # background jobs ignore it
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=heeding
    ) as process:
        while len(stored("results/town")) < 3 and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == (130 if name == "SIGINT" else -9)
    with pytest.raises(abm.InputError, match="unfinished"):
        abm.load_result("results/town")
    kept = len(stored("results/town"))
    made.clear()
    code, _, err = cli(*COMMAND)
    assert (code, len(made)) == (0, 150 - kept)
    assert "Resuming" in err
    assert_same(abm.load_result("results/town"), unbroken)
    assert not list(Path().rglob(".*"))


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch, made):
    def filling(file, **arrays):
        if len(stored(tmp_path)) == 2:
            file.write(b"half")
            raise OSError(28, "No space left on device")
        save(file, **arrays)

    save = np.savez_compressed
    with monkeypatch.context() as patch:
        patch.setattr(np, "savez_compressed", filling)
        with pytest.raises(abm.InputError, match=r"No space left.*resume"):
            abm.compare(town(), replicates=4, workers=1, out=tmp_path)
    made.clear()
    resumed = abm.compare(town(), replicates=4, out=tmp_path)
    assert sorted(made) == [2, 3]
    assert_same(resumed, abm.compare(town(), replicates=4))


def test_replicates_are_added_later_and_a_damaged_one_is_made_again(tmp_path, made):
    vary = {"days": [30, 60]}
    abm.sweep(town(), vary, replicates=2, out=tmp_path)
    stored(tmp_path)[0].write_bytes(b"PK")
    made.clear()
    abm.sweep(town(), vary, replicates=3, out=tmp_path)
    assert sorted(made) == [0, 2, 2]
    assert_same(abm.load_result(tmp_path), abm.sweep(town(), vary, replicates=3))

    before = contents(tmp_path)
    with pytest.warns(abm.InputWarning, match="holds more replicates"):
        abm.sweep(town(), vary, replicates=2, out=tmp_path)
    for scenario, seed, cause in (town({"agents": 5000}), 1, "scenario"), (town(), 2, "seed 1"):
        with pytest.raises(abm.InputError, match=f"already holds results.*{cause}"):
            abm.sweep(scenario, vary, seed=seed, out=tmp_path)
    assert contents(tmp_path) == before


def test_a_pickle_among_the_replicates_is_never_loaded(tmp_path, made):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    abm.sweep(town(), {"days": [30]}, replicates=1, out=tmp_path / "out")
    (path,) = stored(tmp_path / "out")
    with np.load(path, allow_pickle=False) as arrays:
        names = [name for name in arrays if arrays[name].dtype == float]
    np.savez(path, **dict.fromkeys(names, np.array(Trap())))
    abm.sweep(town(), {"days": [30]}, replicates=1, out=tmp_path / "out")
    assert (made, (tmp_path / "sprung").exists()) == ([0, 0], False)


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*/*")), ids=lambda path: path.name)
def test_results_of_each_format_load_whole_and_can_be_shown(sample):
    manifest, result = json.loads((sample / "run.json").read_text()), abm.load_result(sample)
    assert manifest["format"] == int(sample.parent.name)
    assert list(result.tables) == list(manifest["tables"])
    for name, table in result.tables.items():
        plain = pd.read_csv(sample / f"{name}.csv", dtype={"centre": str})
        pd.testing.assert_frame_equal(table, plain, check_dtype=False)
    assert result.scenario.title in result._repr_html_()


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("1/*")), ids=lambda path: path.name)
@pytest.mark.long_after(2)
def test_the_command_in_a_report_repeats_its_results(cli, monkeypatch, sample):
    shutil.copytree(sample, "first")
    monkeypatch.chdir("first")
    line, found = report.command(abm.load_result(".")), []
    for _ in range(2):
        assert cli(*shlex.split(line)[1:], "--out", "again")[0] == 0
        monkeypatch.chdir("again")
        found.append(abm.load_result("."))
        line = html.unescape(
            re.search("<pre>(abm .*)</pre>", Path("report.html").read_text("utf-8"))[1]
        )
    assert_same(*found)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("run.json", '"format": 1', '"format": 2', "Upgrade"),
        ("run.json", '"summary":', '"../summary":', "damaged"),
        ("run.json", "{", "[", "damaged"),
        ("summary.csv", "mean,", "average,", "summary.csv: is missing or was changed"),
    ],
)
def test_results_that_were_changed_are_refused(tmp_path, name, old, new, message):
    path = shutil.copytree(SAMPLES / "1" / "compare", tmp_path / "out") / name
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(abm.InputError, match=message):
        abm.load_result(path.parent)


def test_numbers_are_written_as_pandas_writes_them(tmp_path):
    values = [0.1 + 0.2, -0.0, 0.0, 1e-7, 1e16, 123456789.0, np.inf, np.nan, 0.1 + 0.2]
    table = pd.DataFrame({"a": values, "n": range(9), "b": values[::-1]})
    for rows in table, table[:0]:
        write_csv(rows, tmp_path / "table.csv")
        assert (tmp_path / "table.csv").read_text() == rows.to_csv(index=False, lineterminator="\n")
