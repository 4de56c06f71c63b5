"""The live page and the exported one, in a real browser."""

import json
import re
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import pytest
from support import ROOT, samples, written

import abm
from abm.app import export
from abm.app.sliders import adjusted, sliders
from abm.ensemble.job import make_job
from abm.questions.outbreak import watch

TITLE = "</script><b>Über</b> $digest"
GROUP, CENTRE, POLICY = "<img src=x onerror=alert(1)>", "<i>=1+1</i>", "<u>firsts</u>"
FEW = 6  # replicates in the exported page, in place of its 100


@pytest.fixture(scope="module")
def scenario():
    """The classroom, with names that are not safe in a page."""
    own = abm.load("classroom")
    groups = {name: group.model_dump(exclude_none=True) for name, group in own.groups.items()}
    changes = {"title": TITLE, "groups": {GROUP: groups.pop("older"), **groups}}
    changes |= {"policies": {POLICY: {"like": "first_priority"}}, "compare": ["standard", POLICY]}
    return own.replace(changes | {"centres.named": {CENTRE: {}, "b": {}}})


@pytest.fixture(scope="module")
def served(scenario, tmp_path_factory):
    path = written(tmp_path_factory.mktemp("app"), scenario.to_toml(), "mine.toml")
    command = [sys.executable, ROOT / "run_abm.py", "app", path, "--port", "0", "--no-open"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            found = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in server.stderr)
            yield next(filter(None, found))[0]
        finally:
            server.kill()


@pytest.fixture(scope="module")
def exported(scenario, tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "page.html"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(export, "REPLICATES", FEW)
        patch.setattr(export, "GRID", {"efficacy": export.GRID["efficacy"]})
        export.export(make_job(scenario, None, "agents", 1), path, False, lambda *_: None)
    return path.as_uri()


@pytest.fixture(params=["served", "exported"])
def page(request, browser):
    """It may fetch nothing from elsewhere, and raise no error."""
    address, faults = request.getfixturevalue(request.param), []
    page = browser[0].new_page(viewport={"width": 1366, "height": 660})
    page.route(
        lambda url: not url.startswith(address),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", faults.append)
    page.goto(address)
    browser[1](page.locator("#charts svg")).to_have_count(4)
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def expect(browser):
    return browser[1]


def reach(page, control):
    """With the Tab key alone."""
    for _ in range(30):
        page.keyboard.press("Tab")
        if control.evaluate("own => own === document.activeElement"):
            return
    pytest.fail("the keyboard does not reach it")


def counters(scenario, policy, days, replicate=0):
    """As a script would find them."""
    model = abm.Model(scenario, policy, replicate=replicate)
    for _ in range(days):
        model.step()
    totals = model.datacollector.get_model_vars_dataframe().sum()
    return [f"{totals[n]:.0f}" for n in ("infections", "deaths", "first_doses", "second_doses")]


def test_the_first_screen_has_the_question_the_result_and_what_each_policy_does(page, expect):
    question = "With 320 doses for 500 people in 120 days, which policy leads to fewer deaths?"
    expect(page.locator("#question")).to_have_text(question)
    expect(page.locator(".does").last).to_contain_text("a first dose before anyone gets a second")
    for part in "#verdict", "#arms", "#charts", "#sliders", "#play":
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    expect(page.locator("h1")).to_have_text(TITLE)
    expect(page.locator(".centres").first).to_contain_text(CENTRE)
    expect(page.locator(".people text").first).to_have_text(GROUP)
    across = (
        page.locator(".people")
        .first.locator("[data-person]")
        .evaluate_all("dots => dots.map(dot => dot.cx.baseVal.value)")
    )
    assert max(across[:120]) < min(across[120:])  # the groups stand apart
    page.set_viewport_size({"width": 375, "height": 660})
    expect(page.locator("#verdict")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_a_class_can_slide_watch_and_take_the_settings_away_by_keyboard(page, expect, scenario):
    press, slider = page.keyboard.press, page.get_by_role("slider", name="One dose")
    reach(page, page.locator("#play"))
    press("Space")
    expect(page.locator("#today")).to_have_text(re.compile(r"Day \d\d of 120"))
    press("Space")
    reach(page, page.locator("#day"))
    press("End")
    reach(page, page.locator("#another"))
    press("Enter")
    reach(page, slider)
    press("Home")
    expect(page.locator("#verdict")).to_contain_text("Over")
    expect(page.locator("main")).not_to_have_class("stale")
    reach(page, page.locator("#save"))
    with page.expect_download() as download:
        press("Enter")
    saved = abm.load(download.value.path())
    percent = int(re.search(r"\d+", slider.get_attribute("aria-valuetext"))[0])
    assert percent < 80
    assert saved.to_toml() == adjusted(scenario, {"efficacy": percent}).to_toml()
    expected = [own for policy in saved.compare for own in counters(saved, policy, 120, 1)]
    expect(page.locator(".counters b")).to_have_text(expected)

    verdict = page.locator("#verdict").inner_text()
    result = abm.compare(saved, replicates=int(re.search(r"Over (\d+)", verdict)[1]))
    averted = samples(result, "deaths", POLICY, column="averted")
    wins, losses, ties = (averted < 0).sum(), (averted > 0).sum(), (averted == 0).sum()
    assert re.search(
        f"Standard has fewer in {wins} runs?, more in {losses} and as many in {ties}", verdict
    )
    mean = float(re.search(r"([\d.]+) under standard", verdict)[1])
    assert mean == pytest.approx(samples(result, "deaths").mean(), abs=0.051)
    reach(page, page.locator("#undo"))
    press("Enter")
    expect(page.locator(".counters b").nth(4)).to_have_text(counters(scenario, POLICY, 120, 1)[0])


@pytest.mark.long_after(1)
def test_an_event_shows_on_the_day_that_its_history_gives(page, expect, scenario):
    events = watch(scenario, ["standard"], 1)[0][0].events
    day, person = events.query("event == 'dead'").iloc[0][["days_passed", "person"]]
    dot, deaths = (
        page.locator(f"[data-person='{person}']").first,
        page.locator(".counters span").nth(1),
    )
    expect(page.locator("#today")).to_have_text("Start")
    dot.click()
    page.locator("#day").fill(str(day - 1))
    expect(deaths).to_have_text("0 deaths")
    expect(page.locator("#person")).not_to_contain_text("died")
    page.locator("#step").click()
    expect(page.locator("#today")).to_have_text(f"Day {day} of 120")
    expect(page.locator("#person")).to_contain_text(f"Day {day}: died")
    expect(dot).to_have_attribute("fill", "#000000")
    expect(deaths).to_have_text("1 death")

    reach(page, page.locator(".people").first)
    page.keyboard.press("Escape")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#person h2")).to_have_text(f"Person 0 ({GROUP})")
    for _ in range(15):
        page.keyboard.press("ArrowRight")
    expect(page.locator("#person h2")).to_contain_text("Younger")


@pytest.mark.parametrize("page", ["served"], indirect=True)
@pytest.mark.long
def test_the_live_page_runs_any_policy(page, expect):
    page.locator("#day").fill("120")
    page.get_by_label("The policy on the right").select_option("none")
    expect(page.locator(".does").last).to_have_text("Nobody is vaccinated.")
    expect(page.locator(".counters span").nth(6)).to_have_text("0 first doses")
    expect(page.locator("#verdict")).to_contain_text("Standard does better.")
    page.get_by_label("The policy on the left").select_option("none")
    expect(page.locator("#verdict")).to_contain_text("the same policy")


@pytest.mark.parametrize("page", ["served"], indirect=True)
def test_no_caveat_outlives_its_settings(page, expect):
    expect(page.locator("#caveats")).to_contain_text("overdue")
    assert page.evaluate("document.querySelector('#undo').click(), caveats.textContent") == ""


@pytest.mark.parametrize(
    ("path", "headers", "body", "status"),
    [
        ("/", {"Host": "other.example"}, None, 400),
        ("/runs", {"Content-Type": "text/plain"}, {}, 415),
        ("/runs", {"Content-Type": "application/json"}, {"setting": [10**6] * 6}, 400),
        ("/scenario.toml", {}, None, 404),
    ],
)
def test_the_page_answers_only_to_its_own_name(served, path, headers, body, status):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert opener.open(served).status == 200
    data = None if body is None else json.dumps(body).encode()
    with pytest.raises(urllib.error.HTTPError, match=str(status)):
        opener.open(urllib.request.Request(served + path, data, headers))


def test_a_setting_that_cannot_be_run_says_why(browser, expect, cli, monkeypatch):
    monkeypatch.setattr(export, "GRID", {"reproduction": lambda _: [7]})
    monkeypatch.setattr(export, "REPLICATES", 3)
    assert cli("app", "--export", "page.html")[0] == 0
    (page := browser[0].new_page()).goto(Path("page.html").absolute().as_uri())
    page.get_by_role("slider", name="Reproduction").fill("1")
    expect(page.locator("#verdict")).to_contain_text("too few contacts")
    expect(page.locator("#arms")).to_be_hidden()
    page.locator("#undo").click()
    expect(page.locator("#arms")).to_be_visible()


@pytest.mark.long
def test_a_page_with_every_slider_is_small_and_runs_in_its_furthest_corner(
    browser, expect, cli, monkeypatch
):
    monkeypatch.setattr(export, "REPLICATES", FEW)
    assert cli("app", "--export", "page.html")[0] == 0
    assert Path("page.html").stat().st_size < 9e6  # the other replicates add a number each
    (page := browser[0].new_page()).goto(Path("page.html").absolute().as_uri())
    expect(page.locator("#sliders input")).to_have_count(len(export.GRID))
    for slider in page.locator("#sliders input").all():
        slider.press("End")
    expect(page.locator("main")).not_to_have_class("stale")
    expect(page.locator("#verdict")).to_contain_text(f"Over {FEW}")


def test_an_export_replaces_nothing_unasked_and_leaves_nothing_half_written(cli, monkeypatch):
    monkeypatch.setattr(export, "GRID", {})
    monkeypatch.setattr(export, "REPLICATES", 3)
    mine = written(Path(), "my notes", "page.html")
    for arguments, remedy in (
        (["page.html"], "--overwrite"),
        (["classroom"], "ends in .html"),
        (["absent/page.html"], "a folder that exists"),
        (["new.html", "--policies", "none"], "shows two"),
        (["new.html", "germany-2021"], "--agents 2000"),
        (["new.html", "boosters", "--agents", 2000], "must have fewer people"),
    ):
        code, _, said = cli("app", "--export", *arguments)
        assert (code, remedy in said) == (2, True)
    with monkeypatch.context() as patch:
        patch.setattr(export, "_packed", lambda _: sys.exit(130))
        assert cli("app", "--export", "page.html", "--overwrite")[0] == 130
    assert (list(Path().iterdir()), mine.read_text()) == ([mine], "my notes")
    assert cli("app", "--export", "page.html", "--overwrite")[0] == 0
    assert "A village of 500" in mine.read_text("utf-8")


@pytest.mark.parametrize("name", sliders(abm.load("classroom")))
def test_each_slider_reads_back_where_it_was_put_and_changes_the_run(name):
    scenario = abm.load("classroom")
    value = sliders(scenario)[name].start / 2 or 50
    moved = adjusted(scenario, {name: value})
    assert sliders(moved)[name].start == pytest.approx(value)
    before, after = (watch(own, ["standard"], 1)[0][0].counts for own in (scenario, moved))
    assert (before != after).any(axis=(1, 2)).all()


def test_a_slider_that_is_moved_fixes_an_uncertain_key():
    spread = {"low": 0.5, "high": 0.7}
    keys = {"vaccine.first.infection": spread, "groups.older.willing": spread}
    scenario = abm.load("classroom", {"uncertainty": keys})
    assert adjusted(scenario, {"efficacy": sliders(scenario)["efficacy"].start}) == scenario
    assert list(adjusted(scenario, {"efficacy": 50}).uncertainty) == ["groups.older.willing"]


def test_uptake_stops_at_those_who_already_have_a_dose():
    scenario = abm.load(
        "classroom", {"groups.older.initial": {"one_dose": 0.5, "one_dose_days_ago": 9}}
    )
    assert [own.willing for own in adjusted(scenario, {"willing": 20}).groups.values()] == [
        0.5,
        0.2,
    ]


@pytest.mark.parametrize(
    ("compared", "shown"),
    [(["none", "mixed", "standard"], ["mixed", "standard"]), (["none", "mixed"],) * 2],
)
def test_the_page_opens_with_the_choice_between_two_campaigns(cli, monkeypatch, compared, shown):
    jobs = []
    monkeypatch.setattr("abm.app.server.serve", lambda job, *_: jobs.append(job))
    cli("app", "--set", f"compare={compared}")
    assert list(jobs[0].policies) == shown
