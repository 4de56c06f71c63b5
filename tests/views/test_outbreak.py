"""The people whom the pages and the animation show are those that the tables count."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support import CAMPAIGN, town

import abm
from abm.agents.people import STATES
from abm.questions.outbreak import doses_on, states_on, watch
from abm.results.findings import Findings
from abm.scenario import outcomes
from abm.views import animation, outbreak

SMALL = {"groups.old.size": 300, "groups.young.size": 1200, "groups.old.fatality": 0.3}
DOSES = "first_dose_day", "second_dose_day", "booster_day"


@pytest.mark.parametrize("changes", [{}, CAMPAIGN], ids=["plain", "campaign"])
def test_the_events_retell_what_a_model_shows_day_by_day(changes):
    scenario = town(changes).replace(SMALL | {"groups.young.initial.exposed": 0.02})
    (arm,), _ = watch(scenario, scenario.compare[-1:], 1, 2)
    model = abm.Model(scenario, arm.policy, replicate=2)
    for day in range(scenario.days + 1):
        if day % 10 == 0:
            people, states = model.people.to_frame(), states_on(arm.events, 1500, day)
            assert list(np.take(STATES, states)) == list(people["state"])
            assert list(doses_on(arm.events, 1500, day)) == list(people.filter(DOSES).count(axis=1))
            counted = arm.counts[0, day, [outcomes.INFECTIOUS, outcomes.DEATHS]]
            assert list(counted) == list(np.bincount(states, minlength=5)[[2, 4]])
            stock = [centre.stock + centre.reserve for centre in model.centres]
            assert list(arm.centres[:, 0, day]) == stock
        model.step()
    assert (arm.events["event"] == "dead").any()
    assert arm.events.query("event == 'exposed'")["person"].is_unique == (not changes)


@pytest.mark.parametrize("sizes", [[120, 380], [1], [3, 0, 40, 1], [30] * 17])
def test_nobody_is_hidden_and_each_group_stands_within_its_span(sizes):
    ends = np.random.default_rng(1).integers(sum(sizes), size=(sum(sizes), 2))
    places, spacing, spans = outbreak.layout(
        sizes, pd.DataFrame(ends, columns=["source", "target"])
    )
    gaps = np.linalg.norm(places - places[:, None], axis=-1) + np.eye(len(places))
    assert gaps.min() > 0.999 * spacing
    left, right = spans.repeat(sizes, axis=0).T
    assert ((left < places[:, 0]) & (places[:, 0] < right) & (right < outbreak.WIDTH + 1e-9)).all()


def test_run_animates_its_policy_beside_the_others_for_few_people_only(cli):
    arguments = "--policy", "none", "--animation", "--set", "days=12", "--out", "out"
    assert cli("run", "classroom", *arguments)[0] == 0
    with Image.open("out/outbreak.gif") as film:
        assert film.n_frames == 13
    result = abm.load_result("out")
    shown = animation._events(result)
    assert list(shown) == ["standard", "first_priority", "none"]
    assert list(np.take(STATES, states_on(shown["none"], 500, 12))) == list(result.people["state"])
    assert animation.files(result)["outbreak.gif"] == Path("out/outbreak.gif").read_bytes()

    earlier = {name: table for name, table in result.tables.items() if name != "outbreak"}
    (alone,) = animation._events(Findings(result.scenario, result.settings, earlier)).values()
    assert alone["person"].tolist() == shown["none"]["person"].tolist()
    code, _, err = cli("run", "--animation")
    assert (code, "--agents 2000" in err) == (2, True)
