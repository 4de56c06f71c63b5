import os

# Idle BLAS threads would take the cores from the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import shutil
from collections import Counter

import matplotlib
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from support import needed

import abm
from abm.cli import main

matplotlib.use("agg")
gc.set_threshold(50_000, 20)  # the libraries hold so many objects that each search of them is slow
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seen = Counter()
    for item in items:
        if mark := item.get_closest_marker("long_after"):
            seen[item.function] += 1
            if seen[item.function] > mark.args[0]:
                item.add_marker("long")


@pytest.fixture(scope="session", autouse=True)
def compiled_once(tmp_path_factory, worker_id):
    """Each test process starts on another kernel, and takes the rest from the cache."""
    if worker_id == "master":
        return
    kernels = {
        "agents": lambda: abm.Model("classroom").step(),
        "meanfield": lambda: abm.compare("classroom", engine="meanfield", replicates=1),
    }
    for name in sorted(kernels, reverse=int(worker_id.removeprefix("gw")) % 2 == 1):
        with FileLock(tmp_path_factory.getbasetemp().parent / f"{name}.lock"):
            kernels[name]()


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run `abm` in an empty folder, and give its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes most of the time of saving a result."""
    monkeypatch.setattr("abm.views.pictures.pictures", lambda _: {})


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    installed = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    with api.sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=installed)
        except api.Error:
            needed("Chromium: run `playwright install chromium`")
        api.expect.set_options(timeout=30_000)
        yield chromium, api.expect
        chromium.close()
