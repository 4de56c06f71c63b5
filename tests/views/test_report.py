"""The report of a comparison, as someone who must decide reads it."""

import html
import re

import pytest
from matplotlib.figure import Figure
from support import CAMPAIGN, figure, samples, town

import abm
from abm.formatting import number
from abm.results.findings import Findings
from abm.views import plots, style
from abm.views.naming import input_name
from abm.views.report import begin_report

SCARCE = {"supply.deliveries": [{"days": 100, "doses": 1500}]}


def sections(result):
    """The text of each, by its id. The first screen is under ""."""
    page = begin_report(result)(dict.fromkeys(plots.figures(result), b"")).partition("<h1>")[2]
    parts = ["", *re.split(r'<section id="([^"]+)">', page)]
    texts = (re.sub(r'<img alt="([^"]+)[^>]*>', r"\1", part) for part in parts[1::2])
    texts = (html.unescape(re.sub(r"(<[^>]+>|\s)+", " ", text)) for text in texts)
    return dict(zip(parts[::2], texts, strict=True))


def titles(result, name):
    plots.figures(result)[name](canvas := Figure(), result)
    return [axes.get_title("left") for axes in canvas.axes]


def test_a_decision_comes_first_in_plain_words_and_the_method_last():
    policies = ["standard", "off_label", "first_priority", "second_priority"]
    found = sections(result := abm.compare(town(SCARCE), policies, replicates=10))
    assert list(found)[-4:] == [
        "method",
        "check-against-the-mean-field",
        "assumptions",
        "to-repeat-it",
    ]
    assert not re.search(r"[_`]|replicate|mean field", " ".join(list(found.values())[:-4]))
    assert "With 1,500 doses for 20,000 people in 100 days, which policy" in found[""]
    best = min(policies[1:], key=lambda name: figure(result, "deaths", name))
    wins = sum(samples(result, "deaths", best) < samples(result, "deaths"))
    assert f"did better than standard in {wins} of 10 simulated epidemics" in found[""]
    assert "Off-label and second-dose priority are shown as one" in found["the-policies"]
    assert "A second dose is set aside for everyone" in found["the-policies"]


def test_a_group_that_loses_is_named_and_a_change_of_lead_is_told():
    claims = {"claims": [{"dose": "first", "groups": ["young"]}]}
    result = abm.compare(
        town({"policies.young": claims}), ["standard", "young"], engine="meanfield"
    )
    lost = figure(result, "deaths", "young", "old") - figure(result, "deaths", "standard", "old")
    gains = sections(result)["who-gains-and-who-loses"]
    assert "These groups have more deaths than under standard: old under “young”." in gains
    assert f"{number(lost)} more" in gains

    waning = {"vaccine.first": {"death": [[0, 0.9], [30, 0.9], [40, 0]]}, "days": 180}
    waning |= {"transmission": {"outside_per_day": 0.001}, "vaccine.second": {"death": 0.95}}
    waning |= {"supply.deliveries": [{"days": 30, "doses": 3000}]}
    result = abm.compare(town(waning), ["standard", "single_dose"], engine="meanfield")
    horizon = sections(result)["which-policy-leads-as-time-goes-on"]
    assert re.search("Standard leads .* the lead is with single dose", horizon)
    assert f"Day 179 {number(figure(result, 'deaths'))}" in horizon


def test_the_input_that_matters_is_named_with_its_direction():
    wide = {"distribution": "uniform", "low": 0.005, "high": 0.2}
    scenario = town({"uncertainty": {"groups.old.fatality": wide}})
    found = sections(abm.compare(scenario, ["none", "standard"], engine="meanfield"))
    assert (
        "deaths averted rise with the infection fatality ratio in old"
        in found["which-uncertain-inputs-matter"]
    )


def test_panels_and_figures_with_nothing_to_show_are_left_out():
    result = abm.compare(town(), ["single_dose"], engine="meanfield")
    assert titles(result, "coverage") == ["People given a first dose"]
    assert "Doses in reserve" not in titles(result, "stock")
    assert "the-doses" not in sections(abm.compare(town({"supply": {}}), engine="meanfield"))
    result = abm.compare(town(CAMPAIGN), engine="meanfield", outcome="admissions")
    assert titles(result, "epidemic")[1:] == ["Cumulative admissions", "Cumulative deaths"]
    assert "Figure: hospital" in sections(result)["the-epidemic-over-time"]


def test_any_number_of_policies_differ_without_their_colours():
    for look in style.stroke, style.dot:
        marks = {(str(look(n)["linestyle"]), look(n).get("marker")) for n in range(100)}
        assert len(marks) == 100


@pytest.mark.parametrize("width", [1366, 375])
@pytest.mark.long_after(1)
def test_the_first_screen_holds_the_answer_and_no_page_is_too_wide(browser, tmp_path, width):
    abm.compare("germany-2021", agents=50_000, replicates=2, out=tmp_path / "out")
    page = browser[0].new_page(viewport={"width": width, "height": 660})
    page.goto((tmp_path / "out" / "report.html").as_uri())
    box = page.locator(".lead" if width > 1000 else ".lead .answer").bounding_box()
    assert box["y"] + box["height"] <= 660
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_loss_too_small_to_show_names_no_loser():
    hair = {"policies.nearly": {"like": "standard", "willingness": {"old": 0.999_99}}}
    scenario = town(hair | {"supply.deliveries": [{"doses": 40_000}]})
    result = abm.compare(scenario, ["standard", "nearly"], engine="meanfield")
    assert -0.05 < figure(result, "deaths", "nearly", "old", "averted") < 0
    assert "Under no policy does a group" in sections(result)["who-gains-and-who-loses"]


@pytest.mark.parametrize(
    ("key", "said"),
    [
        ("groups.old.willing", "uptake in old"),
        ("vaccine.first.death", "the efficacy of a first dose against death"),
        ("vaccines.mrna.booster.infection", "the efficacy of a booster of mrna against infection"),
        ("transmission.reproduction", "the reproduction number R"),
        ("vaccine.first.onset_days", "onset days (vaccine, first)"),
        ("immunity.admission", "admission (immunity)"),
        ("supply.deliveries[2].doses", "doses (supply, deliveries, 2)"),
    ],
)
def test_an_uncertain_input_is_named_in_words(key, said):
    assert input_name(Findings(town(), {}, {}), key) == said


def test_the_first_screen_says_what_the_leader_does_and_what_it_costs():
    policies = {
        name: {"claims": [{"dose": "first", "groups": [name]}]} for name in ("young", "old")
    }
    scenario = town(SCARCE | {"policies": policies, "compare": ["young", "old"]})
    result = abm.compare(scenario, engine="meanfield")
    more = -figure(result, "infections", "old", column="averted")
    assert figure(result, "deaths", "old", column="averted") > 0
    assert "Old. Each day's supply goes to first doses for old." in sections(result)[""]
    assert f"It has {number(more)} more infections than “young”." in sections(result)[""]
    alone = sections(abm.compare(scenario, ["none", "old"], engine="meanfield"))[""]
    assert "every count" not in alone


@pytest.mark.parametrize(("agents", "is_said"), [(1000, True), (20_000, False)])
def test_a_difference_of_a_few_agents_is_called_rough(agents, is_said):
    found = sections(abm.compare(town(), ["none", "standard"], agents=agents, replicates=3))[""]
    assert ("stands for 20, so this difference is a rough one" in found) == is_said
