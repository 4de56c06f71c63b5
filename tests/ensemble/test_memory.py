"""Free memory is what this process could really take."""

import psutil
import pytest
from support import town, written

import abm
from abm import machine
from abm.ensemble import workers

MB = 10**6
V1 = "4:cpu,memory:/job/step", "memory/job", "memory.limit_in_bytes", "memory.usage_in_bytes"
V2 = "0::/job/step", "job", "memory.max", "memory.current"


@pytest.fixture
def group(tmp_path, monkeypatch):
    """Stand-in files, where the parent of this process's control group may use 4 GB."""

    def make(version, used, counts):
        line, folder, limit, use = version
        (own := tmp_path / folder / "step").mkdir(parents=True)
        written(own, "max\n", limit)
        for name, text in {limit: 4000 * MB, use: used * MB, "memory.stat": counts}.items():
            written(own.parent, f"{text}\n", name)
        monkeypatch.setattr(machine, "_GROUPS", tmp_path)
        monkeypatch.setattr(machine, "_MEMBERSHIP", written(tmp_path, f"5:pids:/\n{line}\n"))

    return make


@pytest.mark.parametrize(("version", "total"), [(V1, "total_"), (V2, "")])
def test_all_that_the_group_uses_counts_but_not_its_cache(group, version, total):
    counts = {"active_file": 20, "inactive_file": 30, "shmem": 500}
    group(version, 3900, "\n".join(f"{total}{name} {n * MB}" for name, n in counts.items()))
    assert machine.free_memory() == 150 * MB


def test_a_group_over_its_limit_has_nothing_free(group):
    group(V2, 4001, "anon 1")
    assert machine.free_memory() == 0


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux enforces these limits")
@pytest.mark.parametrize(("limit", "use"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_limit_of_the_process_counts(limit, use):
    process, kind = psutil.Process(), getattr(psutil, limit)
    before = process.rlimit(kind)
    process.rlimit(kind, (getattr(process.memory_info(), use) + 300 * MB, before[1]))
    try:
        free = machine.free_memory()
    finally:
        process.rlimit(kind, before)
    assert free == pytest.approx(300 * MB, rel=0.1)


def test_a_job_that_fits_only_until_its_peak_is_refused(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 1e9)
    monkeypatch.setattr(workers, "working_bytes", lambda _: 2e9)
    with pytest.raises(abm.InputError, match=r"peak .* about 2\.0 GB of memory, and 1\.0 GB"):
        abm.compare(town())
