"""All that the page shows, as the plain values that its script reads."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from abm.app.sliders import sliders
from abm.ensemble.job import Job, make_job
from abm.ensemble.monte_carlo import run_job
from abm.ensemble.precision import t_quantile
from abm.ensemble.workers import Pool
from abm.errors import InputError, recorded
from abm.formatting import capital, number
from abm.questions.outbreak import EVENTS, Arm, watch
from abm.results.caveats import caveats
from abm.results.findings import Findings
from abm.scenario import Scenario, outcomes
from abm.scenario.study import agent_count, delivered_by_day
from abm.views import in_words, outbreak, style
from abm.views.naming import called, in_plain_words, plain

Plain = dict[str, Any]
_SHOWN = "infectious", "infections", "deaths", "first_doses", "second_doses"
_CURVES = 3  # of those, the mean field gives the first so many
_MOST_CENTRES = 4


def outline(
    job: Job, policies: Sequence[str], stops: Mapping[str, Sequence[float]], replicates: int
) -> Plain:
    """What no slider changes. `stops` are the values of each slider that the page has."""
    scenario, known = job.scenario, sliders(job.scenario)
    names, each = _names(scenario, policies), scenario.population / agent_count(scenario)
    return {
        "title": scenario.title,
        "days": scenario.days,
        "start": scenario.start and str(scenario.start),
        "seed": str(job.seed),
        "outcome": job.outcome,
        "replicates": replicates,
        "t": t_quantile(replicates),
        "dot": "Each dot is a person."
        if each == 1
        else f"Each dot stands for {number(each)} people, so counts move in steps of that size.",
        "pair": job.policies,
        "policies": [
            {
                "key": key,
                "name": capital(plain(names, key)),
                "called": called(names, key),
                "does": in_plain_words(names, in_words.explained(scenario, key)),
                "colour": style.colour(scenario, key),
            }
            for key in policies
        ],
        "groups": [capital(plain(names, group)) for group in scenario.groups],
        "sliders": [
            {"labels": list(map(known[name].label, own)), "start": own.index(known[name].start)}
            for name, own in stops.items()
        ],
        "events": EVENTS,
        "colours": outbreak.STATE_COLOURS,
        "ring": {"colour": outbreak.DOSE_COLOUR, "widths": outbreak.RINGS},
        "size": [outbreak.WIDTH, outbreak.HEIGHT],
    }


def one_run(job: Job, scenario: Scenario, policies: Sequence[str], replicate: int) -> Plain:
    arms, edges = watch(scenario, policies, job.seed, replicate)
    sizes = [int((arms[0].people["group"] == name).sum()) for name in scenario.groups]
    places, spacing, spans = outbreak.layout(sizes, edges)
    setting = in_words.setting(scenario, delivered_by_day(scenario)[-1])
    return {
        "question": f"{setting}, which policy leads to fewer {job.outcome}?",
        "scenario": scenario.replace({"compare": list(policies)}).to_toml(),
        "network": {
            "sizes": sizes,
            "places": places.round(3).tolist(),
            "spacing": spacing,
            "spans": spans.round(3).tolist(),
            "edges": edges[["source", "target"]].to_numpy(int).tolist(),
        },
        "arms": [{"policy": arm.policy} | _arm(scenario, arm) for arm in arms],
    }


def many_runs(job: Job, scenario: Scenario, policies: Sequence[str], replicates: int) -> Plain:
    """The outcome in each replicate, of which `one_run` gives any in full."""
    own = make_job(scenario, policies, "agents", job.seed, job.outcome)
    with recorded() as warnings:  # which a student would not see in the terminal
        found, names = run_job(own, replicates, Pool(1)), _names(scenario, policies)
    lines = [*caveats(own, found), *dict.fromkeys(warnings)]
    totals = zip(policies, own.judged(found.totals).T.round(3).tolist(), strict=True)
    return {
        "totals": list(totals),
        "caveats": [in_plain_words(names, line) for line in lines],
    }


def problem(error: InputError) -> Plain:
    return {"problem": f"The model cannot run these settings, so move the slider back. {error}"}


def _arm(scenario: Scenario, arm: Arm) -> Plain:
    counts = arm.counts[..., [outcomes.place(name) for name in _SHOWN]].swapaxes(1, 2)
    centres = [f"Centre {name}" if name.isdigit() else name for name in scenario.centres.sites()]
    books = arm.centres
    if len(centres) > _MOST_CENTRES:
        centres, books = [f"All {len(centres)} centres"], books.sum(axis=0, keepdims=True)
    return {
        "events": {
            "day": arm.events["days_passed"].tolist(),
            "person": arm.events["person"].tolist(),
            "kind": list(map(EVENTS.index, arm.events["event"])),
            "infector": arm.events["infector"].fillna(-1).tolist(),
        },
        "refusers": np.flatnonzero(~arm.people["willing"]).tolist(),
        "counts": dict(zip(_SHOWN, _whole(counts[0]), strict=True)),
        "meanfield": dict(zip(_SHOWN, counts[1, :_CURVES].round(2).tolist(), strict=False)),
        "centres": list(zip(centres, _whole(books), strict=True)),
    }


def _whole(values: np.ndarray) -> Any:
    return values.round().astype(int).tolist()


def _names(scenario: Scenario, policies: Sequence[str]) -> Findings:
    return Findings(scenario, {"policies": policies}, {})
