"""A folder serves one run at a time, keeps the user's files, and is whole when it is finished."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import filelock
import pytest
from support import ROOT, TOWN, town

import abm
from abm.ensemble.task import Task
from abm.results import folders
from abm.views.catalogue import VIEWS

pytestmark = pytest.mark.usefixtures("no_pictures", "cli")

SAMPLES = ROOT / "tests" / "formats" / "1"
SHORT = TOWN, "--set", "days=20"
COMPARE = "compare", *SHORT, "--engine", "meanfield"
RUN = "run", *SHORT, "--engine", "meanfield"
COMMANDS = {
    "compare": COMPARE,
    "run": RUN,
    "sweep": ("sweep", TOWN, "--vary", "days=10,20"),
    "breakeven": ("breakeven", TOWN, "--vary", "supply.scale=0.5:1"),
    "optimise": ("optimise", TOWN),
    "allocate": ("allocate",),
    "fit": ("fit", TOWN, "--deaths", "deaths.csv"),
}
each_kind = pytest.mark.parametrize("command", [COMPARE, RUN], ids=["stored", "saved"])


def compare(**options):
    return abm.compare(town({"days": 20}), engine="meanfield", **options)


def tree(folder="."):
    """Everything in it, hidden or not."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in Path(folder).rglob("*")
    }


def assert_refused(cli, arguments, part, has_answer=False):
    """What only shows on saving comes after the answer."""
    before = tree()
    code, out, err = cli(*arguments)
    assert (code, bool(out), tree()) == (2, has_answer, before)
    assert part in err.splitlines()[-1]
    return err


def forbid_work(monkeypatch):
    monkeypatch.setattr(Task, "__call__", lambda *_: pytest.fail("a replicate was run"))


def on_moves(monkeypatch, act):
    """Call `act` with the source and the target before any file is moved."""
    for name in "rename", "replace":
        move = getattr(os, name)
        monkeypatch.setattr(os, name, lambda a, b, move=move: act(Path(a), Path(b)) or move(a, b))


def hold_open(monkeypatch, path):
    """As Windows treats a file that a spreadsheet has open."""

    def refuse(*ends):
        if Path(path) in ends:
            raise PermissionError(errno.EACCES, "Access is denied")

    on_moves(monkeypatch, refuse)


@pytest.mark.parametrize("name", VIEWS)
def test_no_command_starts_in_a_folder_that_is_in_use(cli, name):
    with folders.held(Path("out")):
        code, _, err = cli(*COMMANDS[name], "--out", "out", "--overwrite")
        assert (code, err.count("\n"), Path("out/.abm-lock").exists()) == (2, 1, True)
    assert "out: is in use" in err


def test_a_second_run_in_one_process_is_refused_and_the_first_loses_nothing():
    other, tried = compare(seed=2), []

    def intrude(done, _):
        with pytest.raises(abm.InputError, match="in use"):
            compare(seed=2, out=Path("same").absolute(), overwrite=True)
        with pytest.raises(abm.InputError, match="in use"):
            other.save("same", overwrite=True)
        tried.append(done)

    compare(out="same", progress=intrude)
    assert (tried, abm.load_result("same").settings["seed"]) == ([0, 1], 1)
    assert len(list(Path("same").glob("replicates/*/*"))) == 1
    assert not list(Path().rglob(".*"))


def test_a_command_holds_its_folder_while_it_works(cli, monkeypatch):
    def intruded(self, number):
        with pytest.raises(abm.InputError, match="in use"), folders.held(Path("results/town-run")):
            pass
        tried.append(number)
        return run(self, number)

    run, tried = Task.__call__, []
    monkeypatch.setattr(Task, "__call__", intruded)
    assert (cli(*RUN)[0], tried) == (0, [0])


def test_another_process_holds_its_folder_until_it_is_killed(cli):
    script = (
        "import pathlib, sys; from abm.results import locks\n"
        "folder = pathlib.Path('results/town')\n"
        "with locks.made(folder), locks.locked(folder): print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen([sys.executable, "-c", script], env=environment, **pipes) as process:
        process.stdout.readline()
        assert "in use" in cli(*COMPARE, "--out", "results/town")[2]
        assert cli(*COMPARE)[2].endswith("town-2\n")
        process.kill()
    assert cli(*COMPARE)[2].endswith("town\n")
    assert not list(Path().rglob(".*"))


def test_a_default_folder_that_is_filled_before_it_is_held_is_passed_over(monkeypatch):
    def late(folder):
        monkeypatch.setattr(folders, "held", held)
        compare(out=folder)
        return held(folder)

    held = folders.held
    monkeypatch.setattr(folders, "held", late)
    with folders.held_default("town") as folder:
        assert folder.name == "town-2"


def test_a_drive_without_locks_is_used_with_a_warning(cli, monkeypatch):
    def unsupported(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", unsupported)
    code, _, err = cli(*COMPARE)
    assert (code, "without locks" in err) == (0, True)


@pytest.mark.parametrize(
    "arguments",
    [(*COMPARE, "--workers", 0), (*RUN, "--animation"), ("allocate", "--doses", -1)],
    ids=["compare", "run", "allocate"],
)
def test_a_run_that_fails_before_any_work_leaves_nothing(cli, arguments):
    Path("empty").mkdir()
    for out in (), ("--out", "empty"), ("--out", "empty/new/deep"):
        assert_refused(cli, (*arguments, *out), "Error")


def test_a_run_stopped_before_any_replicate_claims_to_keep_none(cli, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Task, "__call__", stop)
    code, _, err = cli(*COMPARE)
    assert (code, tree(), "kept" in err) == (130, {}, False)


@each_kind
@pytest.mark.parametrize(
    "manifest",
    [
        '{"experiment": 7}',
        '{"format": 1, "finis',
        '{"format": 1, "finished": true, "versions": {"other": "1"}, "files": ["summary.csv"]}',
        '{"format": 2}',
    ],
    ids=["foreign", "damaged", "alike", "later"],
)
def test_a_manifest_that_is_not_ours_is_never_trusted(cli, command, manifest):
    Path("mine").mkdir()
    Path("mine/run.json").write_text(manifest)
    Path("mine/summary.csv").write_text("my,own")
    for flag in (), ("--overwrite",):
        err = assert_refused(cli, (*command, "--out", "mine", *flag), "run.json: ")
        assert "--overwrite" not in err


@pytest.mark.parametrize("name", ["runs.csv", "overview.png", "replicates"])
def test_a_users_file_in_the_way_is_found_before_any_work(cli, monkeypatch, name):
    cli(*RUN, "--out", "out")
    Path("out", name).write_text("mine")
    forbid_work(monkeypatch)
    assert_refused(cli, (*COMPARE, "--out", "out", "--overwrite"), f"{name}: is not one of")


@pytest.mark.long
def test_a_users_file_is_in_the_way_only_of_results_that_need_its_name(cli):
    cli(*RUN, "--out", "out")
    Path("out/people.csv").write_text("mine")
    again = "--out", "out", "--overwrite"
    assert cli(*RUN, *again)[0] == 0
    assert_refused(cli, ("run", *SHORT, *again), "people.csv: is not one of", has_answer=True)
    assert_refused(cli, ("run", *SHORT, *again, "--json"), "people.csv: is not one of")


@pytest.mark.parametrize("name", VIEWS)
def test_the_names_that_are_checked_first_are_those_that_a_command_writes(name):
    written = set(json.loads((SAMPLES / name / "run.json").read_text())["files"])
    uncertain = {"inputs.csv", "drivers.csv", "drivers.png", "network.npz", "sweep.png"}
    of_agents = {"people", "doses", "transmissions", "degrees", "mixing", "reproduction"}
    expected = written - uncertain - {f"{table}.csv" for table in of_agents}
    newer = {"by_doses.csv"} if "ledger.csv" in written else set()  # than the samples
    if name == "fit":  # which needs no table of deaths
        expected, newer = expected - {"observed.csv"}, {"errors.csv", "samples.csv"}
    assert set(folders.certain_files(name)) == expected | newer


def test_overwriting_removes_our_files_and_no_others(cli):
    cli(*COMPARE, "--out", "out")
    (home,) = Path("out/replicates").iterdir()
    Path("out/runs.csv").unlink()
    Path("out/runs.csv").mkdir()
    mine = [home / "mine.npz", Path("out/runs.csv/notes"), Path("out/.writing-notes")]
    for path in mine:
        path.write_text("mine")
    assert cli(*RUN, "--out", "out", "--overwrite")[0] == 0
    assert [path.read_text() for path in mine] == ["mine"] * 3
    assert list(home.iterdir()) == mine[:1]


@pytest.mark.parametrize("name", VIEWS)
def test_results_of_the_first_format_can_be_overwritten(name):
    shutil.copytree(SAMPLES / name, "out")
    (result := compare()).save("out", overwrite=True)
    result.save("new")
    assert tree("out") == tree("new")


@each_kind
def test_hidden_files_of_the_desktop_are_ignored_and_kept(cli, command):
    Path("out").mkdir()
    hidden = dict.fromkeys([".DS_Store", "Thumbs.db", "desktop.ini"], b"theirs")
    for name, content in hidden.items():
        Path("out", name).write_bytes(content)
    assert cli(*command, "--out", "out")[0] == 0
    assert hidden.items() < tree("out").items()


@pytest.mark.parametrize(
    "change", [("--outcome", "infections"), ("--group", "old"), ("--precision", "5%")]
)
def test_a_finished_folder_is_redrawn_to_show_what_is_asked_for(cli, monkeypatch, change):
    cli(*COMPARE, *change, "--out", "fresh")
    cli(*COMPARE, "--out", "out")
    assert tree("out") != tree("fresh")
    forbid_work(monkeypatch)
    assert cli(*COMPARE, *change, "--out", "out")[0] == 0
    for name in "report.html", "run.json", "summary.csv":
        assert tree("out")[name] == tree("fresh")[name]


def test_deleted_and_damaged_files_are_restored_from_the_replicates(cli, monkeypatch):
    cli(*COMPARE, "--out", "out")
    before = tree()
    Path("out/report.html").unlink()
    Path("out/summary.csv").write_text("")
    forbid_work(monkeypatch)
    assert (cli(*COMPARE, "--out", "out")[0], tree()) == (0, before)


def test_results_of_fewer_replicates_are_not_said_to_be_in_the_folder(cli):
    command = "compare", *SHORT, "--agents", 500, "--out", "out", "--replicates"
    assert "are in out" in cli(*command, 2)[2]
    before = tree()
    code, _, err = cli(*command, 1)
    assert (code, tree(), "are in out" in err) == (0, before, False)
    assert "not saved" in err.splitlines()[-1]
    assert "are in out" in cli(*command, 1, "--overwrite")[2]
    assert abm.load_result("out").settings["replicates"] == 1


@pytest.mark.parametrize("name", ["summary.csv", "run.json"])
def test_a_file_that_is_open_is_named_and_the_earlier_results_stay(cli, monkeypatch, name):
    cli(*COMPARE, "--out", "out")
    hold_open(monkeypatch, f"out/{name}")
    again = *COMPARE, "--outcome", "infections", "--out", "out"
    assert "Close it" in assert_refused(cli, again, f"{name}: cannot be replaced", has_answer=True)


def test_a_command_that_cannot_resume_finds_an_open_file_before_any_work(cli, monkeypatch):
    cli(*RUN, "--out", "out")
    hold_open(monkeypatch, "out/summary.csv")
    forbid_work(monkeypatch)
    assert_refused(cli, (*RUN, "--out", "out", "--overwrite"), "summary.csv: cannot be replaced")


@pytest.mark.parametrize("folder", ["old", "new"])
def test_a_save_stopped_while_it_moves_files_in_is_undone(monkeypatch, folder):
    def stop(source, target):
        if target == Path(folder, "summary.csv") and not stopped:
            stopped.append(source)
            raise KeyboardInterrupt

    abm.load_result(SAMPLES / "run").save("old")
    before, stopped = tree(), []
    on_moves(monkeypatch, stop)
    with pytest.raises(KeyboardInterrupt):
        compare().save(folder, overwrite=True)
    assert tree() == before


@each_kind
@pytest.mark.parametrize("earlier", [False, True])
def test_a_kill_at_any_move_leaves_no_mixture_and_can_be_made_good(
    cli, monkeypatch, command, earlier
):
    def as_if_killed(*_):
        kills.append(shutil.copytree("out", f"killed-{len(kills)}"))

    def results(folder):
        return {name: data for name, data in tree(folder).items() if name[0] != "." and data}

    kills, flags = [], ["--overwrite"] * earlier
    if earlier:
        shutil.copytree(SAMPLES / "allocate", "out")
    old = results("out")
    with monkeypatch.context() as patch:
        on_moves(patch, as_if_killed)
        cli(*command, "--out", "out", *flags)
    unfinished = []
    for folder in kills:
        try:
            abm.load_result(folder)
        except abm.InputError:
            unfinished.append(folder)
        else:
            assert old
            assert old.items() <= results(folder).items()
    for folder in unfinished[0], unfinished[-3]:
        assert cli(*command, "--out", folder, *flags)[0] == 0
        assert tree(folder).keys() == tree("out").keys()
        assert abm.load_result(folder).settings == abm.load_result("out").settings


def test_results_that_are_replaced_while_they_are_read_do_not_load(monkeypatch):
    def overtaken(*arguments):
        monkeypatch.setattr("abm.results.reading.read_csv", read)
        compare(seed=2).save("out", overwrite=True)
        return read(*arguments)

    compare().save("out")
    read = abm.results.reading.read_csv
    monkeypatch.setattr("abm.results.reading.read_csv", overtaken)
    with pytest.raises(abm.InputError, match="while it was read"):
        abm.load_result("out")


def test_a_scenario_that_cannot_be_copied_leaves_nothing(cli, monkeypatch):
    def disk_full(path, *_):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", disk_full)
    assert_refused(cli, ("scenarios", "starter", "--out", "new/mine.toml"), "No space left")
