"""Every outcome, declared once. Tables, figures, searches and options all go by this list."""

import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from abm.errors import InputError, one_of
from abm.fields import dotted
from abm.formatting import figure, number
from abm.scenario.study import Study, has_boosters

# Harms and doses happen on a day. A state is how many people are in it when the day ends.
Kind = Literal["harm", "dose", "state", "own"]


class Outcome(NamedTuple):
    name: str
    label: str
    unit: str
    kind: Kind
    lacks: Callable[[Study], str] = lambda _: ""  # why a scenario does not have it
    source: int | None = None  # the outcome that it follows from, if engines do not count it
    weight: str | None = None  # the key of a group that multiplies the source
    is_peak: bool = False  # over a run it is then the highest day, and not the sum
    on_request: bool = False  # it is in the tables only when it is the one judged by
    is_shared: bool = False  # by all groups alike; engines count it once, with the first

    def shown(self, value: float) -> str:
        """A user's own measure may be a share or a rate, and not whole people."""
        return figure(value + 0, 3) if self.kind == "own" and value == value else number(value)


ALL: list[Outcome] = []


def _declare(outcome: Outcome) -> int:
    """Gives its place along the last axis of every array of outcomes."""
    ALL.append(outcome)
    return len(ALL) - 1


def _lacks_life_years(scenario: Study) -> str:
    for name, group in scenario.groups.items():
        if group.fatality * group.size and group.life_years is None:
            return (
                f"{dotted(('groups', name, 'life_years'))}: is missing, and life_years_lost needs"
                " it. Give the years that a death in this group cuts short."
            )
    return ""


def _lacks_immunity(scenario: Study) -> str:
    return "outcome: nobody can be reinfected. Add `immunity`." * (scenario.immunity is None)


def _lacks_admission(scenario: Study) -> str:
    is_used = any(group.admission for group in scenario.groups.values())
    return "outcome: nobody is admitted to hospital. Give the groups an `admission`." * (
        not is_used
    )


def _lacks_beds(scenario: Study) -> str:
    missing = "disease.stay_days: is missing, and beds need it. Give the mean stay in hospital."
    return _lacks_admission(scenario) or missing * (scenario.disease.stay_days is None)


def _lacks_boosters(scenario: Study) -> str:
    return "No vaccine has a `booster`." * (not has_boosters(scenario))


def _lacks_responses(scenario: Study) -> str:
    return "outcome: nothing responds to the epidemic. Add `responses`." * (not scenario.responses)


# What the engines count comes first.
INFECTIONS = _declare(Outcome("infections", "infections", "people", "harm"))
REINFECTIONS = _declare(Outcome("reinfections", "reinfections", "people", "harm", _lacks_immunity))
SYMPTOMATIC = _declare(Outcome("symptomatic", "symptomatic cases", "people", "harm"))
ADMISSIONS = _declare(Outcome("admissions", "admissions", "people", "harm", _lacks_admission))
DEATHS = _declare(Outcome("deaths", "deaths", "people", "harm"))
RESPONSE_DAYS = _declare(
    Outcome(
        "response_days", "days under a response", "days", "harm", _lacks_responses, is_shared=True
    )
)
FIRST_DOSES = _declare(Outcome("first_doses", "first doses", "doses", "dose"))
SECOND_DOSES = _declare(Outcome("second_doses", "second doses", "doses", "dose"))
BOOSTER_DOSES = _declare(Outcome("booster_doses", "boosters", "doses", "dose", _lacks_boosters))
SUSCEPTIBLE = _declare(Outcome("susceptible", "susceptible people", "people", "state"))
EXPOSED = _declare(Outcome("exposed", "exposed people", "people", "state"))
INFECTIOUS = _declare(Outcome("infectious", "infectious people", "people", "state"))
BEDS = _declare(Outcome("beds", "beds in use", "beds", "state", _lacks_beds))
COUNTED = len(ALL)
PEAK_BEDS = _declare(
    Outcome("peak_beds", "beds at the peak", "beds", "harm", _lacks_beds, source=BEDS, is_peak=True)
)
LIFE_YEARS = _declare(
    Outcome(
        "life_years_lost",
        "life-years lost",
        "years",
        "harm",
        _lacks_life_years,
        source=DEATHS,
        weight="life_years",
        on_request=True,
    )
)

_BY_NAME = {outcome.name: outcome for outcome in ALL}
HARMS = [outcome.name for outcome in ALL if outcome.kind == "harm"]
DOSES, STATES = ([i for i, o in enumerate(ALL) if o.kind == kind] for kind in ("dose", "state"))
INFECTED = [EXPOSED, INFECTIOUS]


def counted_harms(scenario: Study) -> list[int]:
    """Those that befall a person."""
    harms = (i for i in _in_use(scenario, "") if i < COUNTED and ALL[i].kind == "harm")
    return [i for i in harms if not ALL[i].is_shared]


def named(name: str) -> Outcome:
    """Any other name is one of a user's own measures, which engines know nothing of."""
    return _BY_NAME.get(name) or Outcome(name, name, "amount", "own")


def counted_as(place: int) -> int:
    source = ALL[place].source
    return place if source is None else source


def place(name: str) -> int:
    return list(_BY_NAME).index(name)


def of_run(scenario: Study, chosen: str = "") -> list[int]:
    """Those that this scenario's tables give for a whole run."""
    return [i for i in _in_use(scenario, chosen) if ALL[i].kind != "state"]


def of_day(scenario: Study, chosen: str = "") -> list[int]:
    """Those that they give for each day."""
    return [i for i in _in_use(scenario, chosen) if not ALL[i].is_peak]


def _in_use(scenario: Study, chosen: str) -> list[int]:
    wanted = (i for i, o in enumerate(ALL) if o.name == chosen or not o.on_request)
    return [i for i in wanted if not ALL[i].lacks(scenario)]


def names(places: Sequence[int]) -> list[str]:
    return [ALL[i].name for i in places]


def derive(scenario: Study, counts: np.ndarray, places: Sequence[int]) -> np.ndarray:
    """[..., everyone and then each group, these outcomes] from counts [..., group, outcome]."""
    values = counts.take(list(map(counted_as, places)), axis=-1)
    for column, i in enumerate(places):
        if key := ALL[i].weight:
            values[..., column] *= [getattr(group, key) or 0 for group in scenario.groups.values()]
    values = np.concatenate([values.sum(axis=-2, keepdims=True), values], axis=-2)
    if shared := [column for column, i in enumerate(places) if ALL[i].is_shared]:
        values[..., 1:, shared] = values[..., :1, shared]
    return values


def totals(scenario: Study, daily: np.ndarray) -> np.ndarray:
    """[everyone and then each group, outcome] over a run. For a state, that is in person-days."""
    found = derive(scenario, daily.sum(axis=0), range(len(ALL)))
    if peaks := [i for i, outcome in enumerate(ALL) if outcome.is_peak and found[0, i]]:
        found[:, peaks] = derive(scenario, daily, peaks).max(axis=0)
    return found


def focus(
    scenario: Study, outcome: str | None, group: str, own: Sequence[str] = ()
) -> tuple[str, str]:
    """The outcome and group to judge by. Unless told otherwise: deaths, if anyone can die."""
    if outcome is None:
        is_fatal = any(own.fatality * own.size for own in scenario.groups.values())
        outcome = "deaths" if is_fatal else "infections"
    if outcome == "cases" and outcome not in own:
        outcome = "symptomatic"
    if reason := named(one_of("outcome", outcome, [*HARMS, *own])).lacks(scenario):
        raise InputError(reason)
    if outcome in own and group != "all":
        raise InputError(f"group: your measure {outcome!r} has no groups. Leave `group` out.")
    return outcome, one_of("group", group, ["all", *scenario.groups])


def subject(outcome: str, group: str, count: float | None = None) -> str:
    """In the singular if it follows a `count` that is shown as 1. A user's own name stays."""
    own, label = named(outcome), named(outcome).label
    if count is not None and own.kind != "own" and own.shown(count) == "1":
        label = re.sub(r"s\b", "", label, count=1)
    return label + ("" if group == "all" else f" in {group}")


def amount(outcome: str, group: str, count: float) -> str:
    """As "1 death" or "2,300 admissions in old"."""
    return f"{named(outcome).shown(count)} {subject(outcome, group, count)}"
