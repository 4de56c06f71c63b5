"""The same job on a real Dask scheduler, with worker processes that share no folder."""

import contextlib
import importlib
import json
import socket
import subprocess
import sys
import traceback
import warnings

import networkx as nx
import pytest
from support import ROOT, one_group, town, written

import abm

distributed = pytest.importorskip("distributed")
remote_runs = importlib.import_module("abm.ensemble.cluster")
LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_port": 0,
    "n_workers": 0,
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with (
        distributed.LocalCluster(**LOCAL) as local,
        distributed.Client(local) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--memory-limit=3GB"]
        command += ["--no-nanny", "--no-dashboard", "--preload"]
        command += [f"import sys; sys.path.insert(0, {str(ROOT)!r})"]
        abm.compare(town(), replicates=1)  # so that they find the kernel compiled
        workers = [subprocess.Popen(command, cwd=tmp_path_factory.mktemp("worker")) for _ in "ab"]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_files_travel_with_the_job_and_results_are_those_of_a_local_run(cluster, tmp_path):
    nx.write_edgelist(nx.gnm_random_graph(500, 2000, seed=1), tmp_path / "edges", data=False)
    files = {
        "contacts": {"graph": tmp_path / "edges"},
        "supply": {"table": {"file": written(tmp_path, "day,doses\n2,300")}},
        "compare": ["none", "standard"],
        "uncertainty": {"vaccine.first.infection": {"low": 0.1, "high": 0.6}},
    }
    scenario = one_group(size=500).replace(files)
    for path in list(tmp_path.iterdir()):
        path.unlink()
    remote = abm.compare(scenario, replicates=6, scheduler=cluster[0])
    assert remote.runs.equals(abm.compare(scenario, replicates=6).runs)


@pytest.mark.long
def test_users_code_travels_with_its_module_and_its_error_comes_back(
    cluster, tmp_path, monkeypatch
):
    written(tmp_path, "def curb(model):\n    model.set_reproduction(0.5)", "own_rules.py")
    monkeypatch.syspath_prepend(tmp_path)
    rules, scenario = importlib.import_module("own_rules"), town({"agents": 2000})
    own = {"each_day": rules.curb, "measures": {"r": lambda model: model.reproduction[-1]}}
    remote = abm.compare(scenario, replicates=4, scheduler=cluster[0], **own)
    assert remote.runs.equals(abm.compare(scenario, replicates=4, **own).runs)
    with pytest.raises(abm.InputError, match="your function failed before day 0") as caught:
        abm.compare(scenario, replicates=1, scheduler=cluster[0], each_day=lambda model: 1 / 0)
    assert "each_day=lambda model: 1 / 0" in "".join(
        traceback.format_exception(caught.value.__cause__)
    )


def test_the_command_line_takes_an_address_and_refuses_what_cannot_fit(cli, cluster):
    address = "--scheduler", cluster[0].scheduler.address
    sweep = "sweep", "classroom", "--vary", "days=30,60", "--replicates", 3, "--json"
    assert json.loads(cli(*sweep, *address)[1]) == json.loads(cli(*sweep)[1])
    stored = "--set", "disease.susceptibility_cv=0.1"
    code, _, err = cli("compare", "--agents", 81_000_000, *stored, *address)
    assert code == 2
    assert "has 3.0 GB for 1 at once" in err


@pytest.mark.parametrize("midway", [False, True])
def test_one_worker_of_another_version_is_refused(cluster, midway):
    client, module = cluster[0], remote_runs.__name__
    odd = max(client.nthreads())

    def install(version):
        client.run(lambda: setattr(sys.modules[module], "__version__", version), workers=[odd])

    client.run(lambda: bool(importlib.import_module(module)))
    options = {"replicates": 40, "progress": lambda done, _: done == 0 and install("0.0.1")}
    install(abm.__version__ if midway else "0.0.1")
    try:
        with pytest.raises(abm.InputError, match=rf"{odd} has twodose-abm 0\.0\.1, not"):
            abm.compare(town(), scheduler=client, **options if midway else {"replicates": 1})
    finally:
        install(abm.__version__)


@pytest.mark.long
def test_a_worker_that_is_killed_midway_changes_nothing(cluster):
    client, workers = cluster

    def kill(done, wanted):
        if done == wanted // 4:
            workers[0].kill()

    remote = abm.compare(town(), replicates=80, scheduler=client, progress=kill)
    assert (workers[0].poll() is None, len(client.nthreads())) == (False, 1)
    local = abm.compare(town(), replicates=80)
    assert all(table.equals(local.tables[name]) for name, table in remote.tables.items())


@contextlib.contextmanager
def heard(**actions):
    """Gives the warnings meanwhile, and acts on the first that holds each word."""
    said = []

    def hear(message, category, *_):
        if category is abm.InputWarning:
            said.append(str(message))
            for word in actions.keys() & set(str(message).split()):
                actions.pop(word)()

    with warnings.catch_warnings(action="always"):
        warnings.showwarning = hear
        yield said


@pytest.fixture
def empty(monkeypatch):
    """A scheduler with no workers, whose waits are short. Workers that join are threads."""
    monkeypatch.setattr(remote_runs, "_WORKER_SECONDS", 0.05)
    with distributed.LocalCluster(processes=False, protocol="tcp", **LOCAL) as local:
        yield local


def join(local, memory):
    local.new_spec["options"].update(memory_limit=memory, nthreads=1)
    local.scale(1)
    local.wait_for_workers(1)


def test_a_worker_that_joins_late_is_awaited_and_runs_the_job(empty):
    with heard(minute=lambda: join(empty, 0)) as said:
        remote = abm.compare(town(), replicates=2, scheduler=empty.scheduler_address)
    assert "Waiting for a worker to join: minute 1 of at most 60." in said
    assert remote.runs.equals(abm.compare(town(), replicates=2).runs)


def test_a_worker_that_joins_late_has_its_memory_checked(empty, monkeypatch):
    monkeypatch.setattr("abm.ensemble.workers.working_bytes", lambda _: 200e9)
    with (
        heard(minute=lambda: join(empty, 3e9)),
        pytest.raises(abm.InputError, match=r"about 200\.0 GB, .* GB for 1 at once"),
    ):
        abm.compare(town(), replicates=2, scheduler=empty.scheduler_address)


def test_the_wait_for_a_worker_ends(empty, monkeypatch):
    monkeypatch.setattr(remote_runs, "_WORKER_TRIES", 3)
    with heard() as said, pytest.raises(abm.InputError, match=r"no worker .* `dask worker tcp:"):
        abm.compare(town(), replicates=2, scheduler=empty.scheduler_address)
    assert len(said) == 3


def test_a_scheduler_that_starts_late_is_awaited_but_not_for_ever(monkeypatch):
    monkeypatch.setattr(remote_runs, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as held, contextlib.ExitStack() as stack:
        held.bind(("127.0.0.1", 0))  # ours, and not yet listening
        address = f"tcp://127.0.0.1:{(port := held.getsockname()[1])}"

        def start():
            held.close()
            stack.enter_context(distributed.LocalCluster(**LOCAL | {"scheduler_port": port}))

        with monkeypatch.context() as patch, heard():
            patch.setattr(remote_runs, "_CONNECT_TRIES", 1)
            with pytest.raises(abm.InputError, match="nothing answers"):
                abm.compare(town(), scheduler=address)
        with heard(answers=start) as said, remote_runs.connect(address, 0) as client:
            assert client.status == "running"
    assert address in said[0]


@pytest.mark.parametrize("address", ["127.0.0.1", "127.0.0.1:x", "udp://127.0.0.1:1"])
def test_a_malformed_address_is_not_waited_for(address):
    with pytest.raises(abm.InputError, match="is no address"):
        abm.compare(town(), scheduler=address)
