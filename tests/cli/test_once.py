"""No work is done twice, and what other processes do for a command changes nothing in it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, TOWN, contents, town

import abm
from abm.ensemble import warming
from abm.ensemble.task import Task
from abm.views import pictures

QUICK = "compare", TOWN, "--replicates", 2


def test_a_finished_job_that_is_run_again_makes_nothing_again(cli, monkeypatch, no_pictures):
    _, answer, _ = cli(*QUICK)
    written = {path: path.stat().st_mtime_ns for path in Path("results").rglob("*.*")}
    monkeypatch.setattr(Task, "__call__", None)
    monkeypatch.setattr(pictures, "pictures", None)
    status, again, said = cli(*QUICK)
    assert (status, again) == (0, answer)
    assert "This was run before" in said
    assert {path: path.stat().st_mtime_ns for path in Path("results").rglob("*.*")} == written


@pytest.mark.parametrize("other", [("--outcome", "infections"), ("--replicates", 3), ()])
def test_another_question_or_a_changed_file_gets_a_new_folder(cli, no_pictures, other):
    cli(*QUICK)
    if not other:
        Path("results/town/summary.csv").write_text("my notes")
    before = contents("results/town")
    assert "town-2" in cli(*QUICK, *other)[2]
    assert contents("results/town") == before


@pytest.mark.long
def test_the_painter_draws_what_this_process_would(monkeypatch):
    monkeypatch.setattr(pictures, "can_fork", lambda: False)  # as on macOS and Windows
    result = abm.compare(town(), replicates=2)
    expected = pictures.pictures(result)
    with pictures.painter():
        if not pictures._painter.get():
            pytest.skip("it needs a second core")
        monkeypatch.setattr(pictures, "pictures", None)
        assert pictures.begin_pictures(result)() == expected


def test_figures_are_drawn_here_if_the_painter_dies(monkeypatch):
    result = abm.compare(town(), engine="meanfield")
    monkeypatch.setattr(pictures, "pictures", lambda _: {"here": b""})
    with pictures.painter():
        if helper := pictures._painter.get():
            helper.orders.write(b"no result")
        assert pictures.begin_pictures(result)() == {"here": b""}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_forked_work_keeps_its_order_and_is_redone_if_a_copy_fails():
    script = """
import os
from abm import helpers
helpers.cores, parent = lambda: 3, os.getpid()
def work(n):
    is_copy = os.getpid() != parent
    return b"%d" % (n / (n != 2 or not is_copy)) + b"*" * is_copy
print(b" ".join(helpers.in_parallel([lambda n=n: work(n) for n in range(6)])).decode())
"""
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=env, text=True)
    assert printed == "0 1* 2 3 4* 5\n"


def test_warming_up_compiles_the_very_kernels_that_scenarios_use():
    abm.compare(town(), replicates=1)
    for engine in "agents", "meanfield":
        warming._compile(engine)
    for kernel in warming.run_days, warming.solve_days:
        assert len(kernel.dispatcher.signatures) == 1


def test_a_command_of_its_own_saves_the_figures_of_a_script(tmp_path):
    """It forks its painter where it can."""
    env, line = os.environ | {"PYTHONPATH": str(ROOT)}, [*map(str, QUICK), "--out", tmp_path]
    subprocess.run([sys.executable, "-m", "abm", *line], env=env, check=True, capture_output=True)
    for name, data in pictures.pictures(abm.load_result(tmp_path)).items():
        assert (tmp_path / f"{name}.png").read_bytes() == data


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_copy_ends_when_its_parent_dies_unheard():
    script = """
import os
from abm.helpers import forked
with forked(lambda _, answers: answers.write(bytes(10**7))):
    os._exit(0)
"""
    env = os.environ | {"PYTHONPATH": str(ROOT)}  # the copy holds its output open until it ends
    assert subprocess.check_output([sys.executable, "-c", script], env=env, timeout=30) == b""
