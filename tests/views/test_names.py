"""Users' names and titles stay text."""

import csv
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from matplotlib.cbook import is_math_text
from matplotlib.text import Text
from support import town, written

import abm

NAMES = ["=1+1", "<b>x</b>", "[red]", "$a$", "60+", "Über 80", "NA", "'quoted", "_hidden"]
TITLE = "<script>alert(1)</script> $x^$ [bold]"
POLICY = "<i>$y$[blue]"


@pytest.fixture(scope="module")
def scenario():
    group = {"size": 500, "fatality": 0.1, "initial": {"infectious": 0.02}}
    changes = {
        "title": TITLE,
        "groups": dict.fromkeys(NAMES, group),
        "contacts": {"degree": 8},
        "centres": {"named": {name: {} for name in NAMES}},
        "policies": {POLICY: {"like": "off_label"}},
        "compare": ["standard", POLICY],
    }
    return town(changes)


@pytest.fixture(scope="module")
def result(scenario):
    return abm.compare(scenario, replicates=2, group="$a$")


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    result.save(folder := tmp_path_factory.mktemp("names") / "out")
    return folder


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(markup)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_in_the_terminal(cli, scenario):
    written(Path(), scenario.to_toml(), "names.toml")
    out = cli("describe", "names.toml")[1]
    assert all(name in out for name in (*NAMES, TITLE, POLICY))
    out = cli("run", "names.toml", "--policy", POLICY)[1]
    assert all(name in out for name in (*NAMES, TITLE, POLICY))


@pytest.mark.parametrize(
    ("figure", "group"), [*(("overview", name) for name in NAMES), ("coverage", "$a$")]
)
def test_names_stay_text_in_plots(result, figure, group):
    texts = [text.get_text() for text in result.plot(figure, group=group).findobj(Text)]
    plt.close("all")
    assert not any(map(is_math_text, texts))
    assert all(name in " ".join(texts).replace(r"\$", "$") for name in (group, TITLE, POLICY))


def test_names_stay_text_in_the_report_and_in_a_notebook(result, folder):
    report, cell = Page((folder / "report.html").read_text("utf-8")), Page(result._repr_html_())
    assert not (report.tags | cell.tags) & {"script", "b", "i"}
    assert all(name in report.text for name in (*NAMES, TITLE, POLICY))
    assert POLICY in cell.text


def test_no_name_is_a_formula_in_a_spreadsheet(folder):
    text = (folder / "summary.csv").read_bytes().decode()
    assert text.startswith("\ufeff")  # without it, Excel shows Über as Ãœber
    groups = {row["group"] for row in csv.DictReader(text.splitlines())}
    assert groups == {"all", "'=1+1", "''quoted", *NAMES} - {"=1+1", "'quoted"}


def test_names_survive_saving_and_loading(result, folder):
    loaded = abm.load_result(folder)
    assert loaded.scenario == result.scenario
    assert list(loaded.summary.group.unique()) == ["all", *NAMES]
    assert list(loaded.centres.centre.unique()) == NAMES


def test_a_name_cannot_hold_a_terminal_escape():
    with pytest.raises(abm.InputError) as refusal:
        town({"title": "\x1b[2J"})
    assert "\x1b" not in str(refusal.value)
