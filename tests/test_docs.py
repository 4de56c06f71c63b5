"""Every block of code in the README and the docs runs."""

import contextlib
import os
import re
import runpy
import shlex
import signal
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from support import ROOT, written

import abm
from abm.fields import Section
from abm.scenario import loading

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SLOW = "deciding", "experiments", "fitting", "python", "teaching"
NUMBER = r"\d[\d,.]*"


def blocks(page):
    """Each with its language, and the name of the file that it is, if any."""
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture
def quickly(tmp_path_factory, monkeypatch, no_pictures):
    """With fewer agents in the shipped scenarios, no pictures saved, and no page left serving."""
    folder = tmp_path_factory.mktemp("shipped")

    def smaller(name, text):
        agents = 50_000 if name == "england-campaign" else 5000  # Delta needs an agent or two
        return re.sub(r"(?m)^agents = \S+", f"agents = {agents}", text.partition("\n[samples]")[0])

    copies = {
        name: written(folder, smaller(name, path.read_text("utf-8")), name)
        for name, path in loading.shipped().items()
    }
    monkeypatch.setattr(loading, "shipped", lambda: copies)
    monkeypatch.setattr("abm.app.server.serve", lambda *_: None)  # test_pages.py runs these
    monkeypatch.setattr("abm.app.export.GRID", {})


def assert_shows(printed, shown):
    """These words come in a row, with the numbers within 5%."""
    printed, shown = printed.split(), shown.split()
    ours, theirs = ([re.sub(NUMBER, "0", word) for word in words] for words in (printed, shown))
    starts = [i for i in range(len(ours)) if ours[i : i + len(theirs)] == theirs]
    assert starts, " ".join(printed)
    for found, expected in zip(printed[starts[0] :], shown, strict=False):
        if re.fullmatch(NUMBER, found):  # another machine's logarithms may round otherwise
            assert float(found.replace(",", "")) == pytest.approx(
                float(expected.replace(",", "")), rel=0.05
            )


def run_command(cli, line):
    """Gives what `abm` printed."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "pip":  # .ci/run and .ci/install really do
        extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        known = [f".[{extra}]" for extra in extras["optional-dependencies"]]
        assert arguments in [["install", target] for target in (".", *known)]
    elif program == "abm":
        code, out, err = cli(*arguments)
        assert code == (2 if line.endswith("# stops") else 0), f"{line}\n{err}"
        return out + err
    else:  # these take minutes, so test_analysis.py and test_evidence.py run them smaller
        assert program == "python"
        script = ROOT / arguments[0]
        script = script / "__main__.py" if script.is_dir() else script
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "argv", [*arguments, "--help"])
            patch.syspath_prepend(script.parent)
            with pytest.raises(SystemExit, match="0"):
                runpy.run_path(script, run_name="__main__")
    return ""


def free_port():
    for port in range(20_000, 30_000):
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def run_batch_script(text):
    """On loopback, with fewer agents and replicates."""
    pytest.importorskip("distributed")
    python, stand_ins = shlex.quote(sys.executable), Path("bin").absolute()
    stand_ins.mkdir()
    for name, line in {
        "hostname": "echo 127.0.0.1",
        "srun": 'exec "$@" --host 127.0.0.1 --no-nanny',
        "dask": f'exec {python} -m dask "$@"',
        "abm": f'exec {python} -m abm "$@" --agents 2000 --replicates 2',
    }.items():
        written(stand_ins, f"#!/bin/sh\n{line}\n", name).chmod(0o755)
    paths = {"PATH": f"{stand_ins}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}
    job = {"SLURM_JOB_ID": str(free_port() - 20_000), "SLURM_CPUS_PER_TASK": "1"}
    script = subprocess.Popen(["bash", "-c", text], env=os.environ | paths | job, process_group=0)
    try:
        assert script.wait(200) == 0
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(script.pid, signal.SIGKILL)  # as Slurm does when a job ends
    assert abm.load_result("thousand").settings["replicates"] == 2


@pytest.mark.filterwarnings("ignore::abm.errors.InputWarning")
@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.long] * (page.stem in SLOW)) for page in PAGES[1:]],
    ids=lambda page: page.name,
)
def test_each_block_of_a_page_runs(page, cli, quickly):
    names, printed = {}, ""
    for language, file, text in blocks(page):
        if file:
            written(Path(), text, file)
        elif language == "toml":
            abm.load(written(Path(), f"{loading.shipped()['germany-2021'].read_text()}\n{text}"))
        elif language == "python":
            exec(text, names)
        elif language == "bash":
            if sys.platform != "win32":
                run_batch_script(text)
        elif language == "text":
            assert_shows(printed, text)
        else:
            assert language == "sh"
            printed = "".join(run_command(cli, line) for line in text.splitlines())
    plt.close("all")


def test_the_readme_shows_what_its_first_command_prints(cli, capsys, monkeypatch, no_pictures):
    (_, _, commands), (_, _, shown), *others = blocks(PAGES[0])
    main_job, tests = (line.partition("#")[0].strip() for line in commands.splitlines())
    assert tests in (ROOT / ".ci" / "run").read_text()
    assert main_job == "pip install . && python run_abm.py"
    monkeypatch.setattr(sys, "argv", ["run_abm.py"])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_path(ROOT / "run_abm.py", run_name="__main__")
    printed = capsys.readouterr().out.split()[: len(shown.split())]
    assert_shows(" ".join(printed), shown)
    assert others == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / (target or page.name)
        assert path.exists()
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    table = PAGES[0].read_text("utf-8").partition("## Docs")[2]
    assert set(re.findall(r"\(docs/(\w+\.md)\)", table)) == {page.name for page in PAGES[1:]}


def reference(*names):
    return "".join((ROOT / "docs" / f"{name}.md").read_text("utf-8") for name in names)


def test_the_reference_names_every_command_and_option(cli):
    commands = re.findall(r"(?m)^  (\w+)  ", cli("--help")[1].partition("Commands:")[2])
    helps = "".join(cli(command, "--help")[1] for command in commands)
    options = set(re.findall(r"(?m)^  (--[\w-]+)", helps))
    assert {"--seed", "--min-reserve"} < options
    documented = set(re.findall(r"`([\w-]+)", reference("commands", "tables")))
    assert {*commands, *options} - documented == {"--open"}  # the default, beside --no-open


def test_the_reference_names_every_scenario_key():
    text = reference("scenarios", "tables")
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", text))))
    sections, keys = [Section], set()
    for section in sections:
        sections += section.__subclasses__()
        keys |= set(section.model_fields)
    assert {"days", "day_first", "after_days"} < keys
    assert keys - documented == {"networkx"}  # which holds a graph that is passed bare
