"""The live page, in a real browser, and the animation."""

import re
import subprocess
import sys
import urllib.error
import urllib.request

import numpy as np
import pytest
from PIL import Image
from support import ROOT, figure

import abm
from abm.app.arms import run_arms
from abm.app.sliders import adjusted, sliders
from abm.scenario import outcomes
from abm.views import outbreak

TITLE, GROUP, CENTRE = "<b>Über</b> {{1+1}} $a$", "<img src=x onerror=alert(1)>", "<i>=1+1</i>"
POLICIES = "standard", "first_priority"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    pytest.importorskip("solara")
    scenario = abm.load("classroom")
    groups = {name: group.model_dump(exclude_none=True) for name, group in scenario.groups.items()}
    groups = {GROUP: groups.pop("older"), **groups}
    scenario = scenario.replace(
        {"title": TITLE, "groups": groups, "centres.named": {CENTRE: {}, "b": {}}}
    )
    (path := tmp_path_factory.mktemp("app") / "mine.toml").write_text(scenario.to_toml(), "utf-8")
    command = [sys.executable, ROOT / "run_abm.py", "app", path, "--port", "0", "--no-open"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            found = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in server.stderr)
            yield scenario, next(filter(None, found))[0]
        finally:
            server.kill()


def test_a_class_can_play_slide_reset_and_take_the_settings_away(browser, served):
    (chromium, expect), (scenario, address), faults = browser, served, []
    page = chromium.new_page(viewport={"width": 1366, "height": 700})
    page.route(
        lambda url: not url.startswith(address),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", faults.append)
    page.goto(address)
    day, infections = page.locator(".day"), page.locator(".counters b").nth(4)

    def press(name):
        page.get_by_role("button", name=name).click()

    expect(page.locator("circle[data-person]")).to_have_count(1000)
    press("Step")
    expect(day).to_have_text("Day 1 of 120")
    press("Play")
    expect(day).to_have_text(re.compile(r"Day [2-9]\d of"))
    press("Pause")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    expect(infections).not_to_have_text("0")

    before = infections.inner_text()
    page.locator(".reproduction .v-slider").click(position={"x": 20, "y": 10})
    expect(infections).not_to_have_text(before)
    with page.expect_download() as download:
        press("Save these settings")
    saved = abm.load(download.value.path())
    expect(page.get_by_text(f"R: {saved.transmission.reproduction:.1f}")).to_be_visible()
    assert saved == scenario.replace({"transmission.reproduction": saved.transmission.reproduction})
    model = abm.Model(saved, POLICIES[1])
    for _ in range(int(day.inner_text().split()[1])):
        model.step()
    expect(infections).to_have_text(f"{sum(model.datacollector.model_vars['infections']):.0f}")

    page.locator("circle[data-person='3']").first.click()
    expect(page.locator(".person")).to_have_text(f"Person 3, {GROUP}")
    expect(page.locator("h1")).to_have_text(TITLE)
    expect(page.locator(".centres").first).to_contain_text(CENTRE)
    press("Run it 200 times")
    expect(page.locator(".verdict")).to_contain_text("In 200 runs")
    press("Reset")
    expect(day).to_have_text("Day 0 of 120")
    expect(infections).to_have_text("0")
    assert faults == []


def test_the_page_answers_only_to_its_own_name(served):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert opener.open(served[1]).status == 200
    with pytest.raises(urllib.error.HTTPError, match="400"):
        opener.open(urllib.request.Request(served[1], headers={"Host": "other.example"}))


@pytest.mark.parametrize("name", sliders(abm.load("classroom")))
def test_each_slider_reads_back_where_it_was_put_and_changes_the_run(name):
    scenario = abm.load("classroom")
    value = sliders(scenario)[name].start / 2 or 50
    moved = adjusted(scenario, {name: value})
    assert sliders(moved)[name].start == pytest.approx(value)
    before, after = (run_arms(s, POLICIES[:1], 1)[0].counts for s in (scenario, moved))
    assert (before != after).any(axis=(1, 2)).all()


def test_the_people_on_show_are_those_of_the_first_replicate():
    result = abm.compare("classroom", replicates=1)
    arms = run_arms(result.scenario, POLICIES, 1)
    assert np.array_equal(arms[0].places, arms[1].places)
    for arm in arms:
        assert arm.counts[0, -1, outcomes.DEATHS] == figure(result, "deaths", arm.policy)
        for day in 0, 30, 120:
            states = np.bincount(outbreak.states_on(arm.people, day), minlength=5)
            doses = outcomes.FIRST_DOSES, outcomes.SECOND_DOSES
            assert list(states[[2, 4]]) == list(
                arm.counts[0, day, [outcomes.INFECTIOUS, outcomes.DEATHS]]
            )
            assert outbreak.doses_on(arm.people, day).sum() == arm.counts[0, day, doses].sum()


def test_run_writes_an_animation_of_few_people_only(cli):
    assert cli("run", "classroom", "--animation", "--set", "days=12", "--out", "out")[0] == 0
    with Image.open("out/outbreak.gif") as film:
        assert film.n_frames == 13  # frames that were alike would have been merged
    code, _, err = cli("run", "--animation")
    assert code == 2
    assert "--agents 2000" in err
