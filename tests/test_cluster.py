"""The same job on a real Dask scheduler, with worker processes that share no folder."""

import json
import subprocess
import sys

import networkx as nx
import pytest
from support import ROOT, one_group, town, written

import abm

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=0, **options) as local,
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


def test_the_command_line_takes_an_address_and_refuses_what_cannot_fit(cli, cluster):
    address = "--scheduler", cluster[0].scheduler.address
    sweep = "sweep", "classroom", "--vary", "days=30,60", "--replicates", 3, "--json"
    assert json.loads(cli(*sweep, *address)[1]) == json.loads(cli(*sweep)[1])
    code, _, err = cli("compare", "--agents", 81_000_000, *address)
    assert code == 2
    assert "has 3.0 GB for 1 at once" in err


def test_a_worker_that_is_killed_midway_changes_nothing(cluster):
    client, workers = cluster

    def kill(done, wanted):
        if done == wanted // 4:
            workers[0].kill()

    remote = abm.compare(town(), replicates=80, scheduler=client, progress=kill)
    assert (workers[0].poll() is None, len(client.nthreads())) == (False, 1)
    local = abm.compare(town(), replicates=80)
    assert all(table.equals(local.tables[name]) for name, table in remote.tables.items())
