"""The page's layout and its controls."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import solara

from abm.app import drawing
from abm.app.arms import Arm, history, run_arms
from abm.app.ensemble import REPLICATES, many_runs
from abm.app.sliders import Slider, adjusted, sliders
from abm.ensemble.job import Job
from abm.errors import InputError
from abm.scenario import Scenario, outcomes
from abm.scenario.study import per_group, policy_names

_SECONDS_A_DAY = 0.1
_CHARTS = {
    "Infectious now": outcomes.INFECTIOUS,
    "Infections so far": outcomes.INFECTIONS,
    "Deaths so far": outcomes.DEATHS,
}


@solara.component_vue("network.vue")
def Network(svg: str, event_pick: Callable[[str], None]) -> None:
    """Tells which person was clicked."""


def _text(text: str, *classes: str, tag: str = "div") -> None:
    solara.v.Html(tag=tag, children=[text], class_=" ".join(classes))


def _drawn(markup: str, *classes: str) -> None:
    solara.HTML("div", unsafe_innerHTML=markup, classes=list(classes))


@solara.component
def Classroom(job: Job) -> None:
    moved: Any = solara.use_reactive({})
    policies, seed = solara.use_reactive(job.policies), solara.use_reactive(job.seed)
    day, playing, chosen = (
        solara.use_reactive(0),
        solara.use_reactive(False),
        solara.use_reactive(""),
    )
    settings = [moved.value, policies.value, seed.value]

    def run() -> tuple[Scenario, list[Arm], str]:
        try:
            compared = list(dict.fromkeys(policies.value))
            scenario = adjusted(job.scenario, moved.value).replace({"compare": compared})
            return scenario, run_arms(scenario, policies.value, seed.value), ""
        except InputError as error:
            return job.scenario, [], str(error)

    def step() -> None:
        day.set(min(day.value + 1, job.scenario.days))

    def play(stop: threading.Event) -> None:
        while playing.value and not stop.wait(_SECONDS_A_DAY):
            step()
            playing.set(playing.value and day.value < job.scenario.days)

    def toggle() -> None:
        day.set(day.value % job.scenario.days)
        playing.set(not playing.value)

    def reset() -> None:
        playing.set(False)
        day.set(0)

    def choose(side: int, policy: str) -> None:
        policies.set((policy, policies.value[1]) if side == 0 else (policies.value[0], policy))

    def move(name: str, value: float) -> None:
        moved.set(moved.value | {name: value})

    known = solara.use_memo(lambda: sliders(job.scenario), [])
    scenario, arms, problem = solara.use_memo(run, settings)
    solara.use_thread(play, [playing.value], intrusive_cancel=False)
    person = int(chosen.value) if chosen.value else None

    solara.Title(job.scenario.title)
    solara.Style(Path(__file__).with_name("page.css").read_text("utf-8"))
    with solara.Div(classes=["page"]):
        with solara.Div():
            _text(job.scenario.title, tag="h1")
            for name, slider in known.items():
                Knob(name, slider, moved.value.get(name, slider.start), move)
            _person(arms, person, day.value)
        with solara.Div():
            with solara.Div(classes=["controls"]):
                solara.Button("Pause" if playing.value else "Play", toggle, color="primary")
                solara.Button("Step", step, outlined=True)
                solara.Button("Reset", reset, outlined=True)
                solara.Button("New seed", lambda: seed.set(seed.value + 1), outlined=True)
                solara.Button(
                    "Undo sliders", lambda: moved.set({}), text=True, disabled=not moved.value
                )
                _text(f"Day {day.value} of {job.scenario.days}", "day")
            _text(problem, "problem" if problem else "")
            with solara.Div(classes=["arms"]):
                for side, arm in enumerate(arms):
                    with solara.Div(
                        classes=["arm"], style=f"border-top: 0.35rem solid {arm.colour}"
                    ):
                        solara.v.Select(
                            v_model=arm.policy,
                            on_v_model=partial(choose, side),
                            items=policy_names(scenario),
                            dense=True,
                            hide_details=True,
                        )
                        _drawn(drawing.counters(arm, day.value), "counters")
                        Network(svg=drawing.network(arm, day.value, person), event_pick=chosen.set)
                        _drawn(drawing.centres(arm, day.value), "centres")
            if arms:
                _drawn(drawing.legend(), "legend")
                with solara.Div(classes=["charts"]):
                    for title, measure in _CHARTS.items():
                        if measure != outcomes.DEATHS or per_group(scenario, "fatality").any():
                            _drawn(drawing.curves(arms, day.value, measure, title))
                _text(
                    f"Solid: this run, with seed {seed.value}. Dashed: the mean field, in which"
                    " people mix freely.",
                    "hint",
                )
                Afterwards(scenario, seed.value).key(repr(settings))


@solara.component
def Knob(name: str, slider: Slider, value: float, move: Callable[[str, float], None]) -> None:
    with solara.Div():
        _text(slider.label(value))
        element = solara.v.Slider(
            v_model=float(value),
            max=float(slider.most),
            step=slider.step,
            hide_details=True,
            dense=True,
            class_=name,
            thumb_label=True,
        )
    # Only once it is let go, as each change runs both policies again.
    solara.v.use_event(element, "change", lambda *event: move(name, event[2]))


def _person(arms: Sequence[Arm], person: int | None, day: int) -> None:
    if person is None or not arms:
        _text("Click on a person to see their history.", "hint")
        return
    _text(f"Person {person}, {arms[0].people['group'][person]}", "person")
    for arm in arms:
        _text(arm.policy, "font-weight-bold")
        for line in history(arm, person, day):
            _text(line, "hint", "history")


@solara.component
def Afterwards(scenario: Scenario, seed: int) -> None:
    """Many runs, and the scenario to take away. It starts afresh when a setting changes."""
    asked = solara.use_reactive(False)
    found = solara.use_thread(
        lambda: many_runs(scenario, scenario.compare, seed) if asked.value else None,
        [asked.value],
        intrusive_cancel=False,
    )
    with solara.Div(classes=["controls", "mt-2"]):
        solara.Button(
            f"Run it {REPLICATES} times",
            lambda: asked.set(True),
            color="primary",
            loading=asked.value and not (found.value or found.error),
            disabled=len(scenario.compare) < 2,
        )
        with solara.FileDownload(scenario.to_toml(), "scenario.toml", mime_type="application/toml"):
            solara.Button("Save these settings as a scenario", outlined=True)
    if found.value:
        _text(found.value[0], "verdict")
        solara.Image(found.value[1])
    elif found.error:
        _text(str(found.error), "problem")
