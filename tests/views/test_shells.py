"""The command in a report can be pasted into any shell."""

import shutil
import subprocess

import pytest
from support import town

import abm
from abm.cli.values import parse_grid
from abm.views import report
from abm.views.shells import spellings

ORDINARY = ["a[1].b=1,2", "60+ & <older>", "it's", "10%", "@x", "~", "#", "*", "a;b|c^", "東京"]
AWKWARD = ["$HOME", 'a "b" & c', "`id`", "end\\", "wow!", "%PATH%", "\u201cx\u201d", ""]


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a Unix shell")
@pytest.mark.parametrize("word", ORDINARY + AWKWARD)
def test_a_unix_shell_passes_each_word_on_and_an_ordinary_one_needs_no_other_line(word):
    line, *others = spellings(["printf", "[%s]", word]).values()
    assert subprocess.check_output(["sh", "-c", line]).decode() == f"[{word}]"
    assert bool(others) == (word in AWKWARD)


@pytest.mark.parametrize(
    ("word", "cmd", "powershell"),
    [
        ("$it's", "$it's", "'$it''s'"),
        ('a "b" & c', r'^"a \^"b\^" ^& c^"', """'a "b" & c'"""),
        ("%PATH%", "^%PATH^%", "'%PATH%'"),
        ("a b\\", r'^"a b\\^"', r"'a b\'"),
    ],
)
def test_an_awkward_word_is_escaped_for_each_shell_of_windows(word, cmd, powershell):
    assert list(spellings(["abm", word]).values())[1:] == [f"abm {cmd}", f"abm {powershell}"]


def test_a_sweep_over_a_list_or_over_text_has_one_line_for_all_shells():
    grid = {"supply.deliveries[1].doses": [100, 200], "title": ["a, b", "c"]}
    result = abm.sweep(town({"days": 10}), grid, engine="meanfield")
    varied = ["supply.deliveries[1].doses=100,200", "title='a, b','c'"]
    assert '--vary "{}" --vary "{}"'.format(*varied) in report.command(result)
    assert parse_grid(town(), varied) == grid
    assert "cmd.exe" not in report.begin_report(result)({})


def test_a_report_names_each_shell_when_they_need_different_lines():
    scenario = town({"days": 10, "policies": {"50$": {"like": "mixed"}}})
    page = report.begin_report(abm.compare(scenario, ["50$"], engine="meanfield"))({})
    assert page.count("<pre>abm compare") == 3
    assert "In cmd.exe:" in page
