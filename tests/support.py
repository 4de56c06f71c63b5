"""Scenarios and assertions that tests share."""

import datetime
import os
from pathlib import Path

import numpy as np
import pytest

import abm
from abm.questions.fit.observed import observe
from abm.questions.fit.streams import sources
from abm.scenario.resolving import read_files

ROOT = Path(__file__).parents[1]
TOWN = ROOT / "tests" / "town.toml"
START = datetime.date(2021, 1, 1)
# With this first dose, which policy wins depends on its efficacy against death.
CLOSE_CALL = {
    "vaccine.first": {"onset_days": 10, "death": 0.5},
    "compare": ["standard", "single_dose"],
}

# The town with three vaccines, boosters, a variant, reinfection and a hospital.
CAMPAIGN = {
    "vaccine": None,
    "vaccines": {
        "mrna": {
            "first": {"onset_days": 10, "infection": 0.6, "admission": 0.8, "transmission": 0.2},
            "second": {"onset_days": 5, "infection": [[0, 0.9], [150, 0.5]], "admission": 0.9},
            "booster": {"onset_days": 5, "infection": 0.95},
            "against": {"escape": {"first": {"infection": 0.3}, "booster": {"infection": 0.7}}},
        },
        "vector": {"first": {"infection": 0.5}, "second": {"infection": 0.7}, "groups": ["old"]},
        "once": {"first": {"onset_days": 14, "infection": 0.55}},
    },
    "variants": {
        "resident": {},
        "escape": {
            "transmissibility": 1.4,
            "severity": 1.5,
            "introduced": {"day": 20, "days": 5, "people": 200},
        },
    },
    "immunity": {"infection": [[0, 0.9], [120, 0.5]], "against": {"escape": {"infection": 0.4}}},
    "groups.old.admission": 0.2,
    "groups.old.initial": {
        "infectious": 0.01,
        "two_doses": 0.4,
        "two_doses_days_ago": 90,
        "vaccine": "mrna",
    },
    "groups.young.admission": 0.03,
    "groups.young.initial.immune_days_ago": 60,
    "disease.admission_delay_days": 7,
    "disease.stay_days": 9,
    "disease.death_delay_days": 16,
    "supply.deliveries": [
        {"days": 100, "doses": doses, "vaccine": name}
        for name, doses in {"mrna": 9000, "vector": 1500, "once": 2000}.items()
    ],
    "policies.boost.claims": [
        {"dose": "booster", "after_days": 30, "vaccine": "mrna", "groups": ["old"]},
        {"dose": "second", "after_days": 21},
        {"dose": "first"},
    ],
    "compare": ["standard", "boost"],
}


def town(changes=None):
    """20,000 people in two groups, one agent each."""
    return abm.load(TOWN, changes)


def one_group(changes=None, size=20_000):
    """An epidemic that runs its course, with no vaccine."""
    plain = {
        "groups": {"everyone": {"size": size, "initial": {"infectious": 0.005}}},
        "contacts": {"degree": 8},
        "days": 400,
        "compare": ["none"],
        "supply": {},
        "centres": {},
    }
    return town(plain).replace(changes or {})


def written(folder, content, name="table.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def deliveries(path, **keys):
    """The doses of a table, by day."""
    scenario = town({"start": START, "supply": {"table": {"file": path, **keys}}})
    return {delivery.day: delivery.doses for delivery in scenario.supply.deliveries}


def deaths(path, **keys):
    """Those of a table, by day."""
    scenario = one_group().replace({"start": START})
    given = sources(scenario, {"deaths": {"file": path, **keys}}, 14)
    (stream,) = observe(scenario, given, None, None, "none").streams
    return dict(enumerate(stream.counts.sum(axis=1), stream.first))


def people(path, **keys):
    """Those of a table, by the age at which their band starts."""
    changes = {"population": {"file": path, **keys}, "groups.everyone.size": 1000}
    found = read_files(dict(one_group().replace(changes)._given))["population",].taken.content
    return {ages.start: found.people[ages].sum() for ages in found.bands}


def finished(scenario, policy=None, **options):
    model = abm.Model(scenario, policy, **options)
    model.run_model()
    return model


def figure(result, outcome, policy=None, group="all", column="mean"):
    table = result.summary.set_index(["policy", "group", "outcome"])
    return table.loc[(policy or result.policies[0], group, outcome), column]


def samples(result, outcome, policy=None, group="all", column="value"):
    rows = result.runs
    wanted = (rows.policy == (policy or result.policies[0])) & (rows.group == group)
    return rows.loc[wanted & (rows.outcome == outcome), column].to_numpy()


def standard_error(values):
    return np.std(values, ddof=1) / np.sqrt(len(values))


def assert_mean(values, expected):
    """Within four standard errors, which must be small enough to mean something."""
    error = standard_error(values)
    assert np.mean(values) == pytest.approx(expected, abs=4 * error)
    assert error < 0.03 * abs(expected)


def public_file(name):
    """Files of ministries and surveys, which are not ours to ship. docs/tables.md lists them."""
    path = Path(os.environ.get("TWODOSE_PUBLIC_FILES", ""), name)
    if not path.exists():
        pytest.skip("set TWODOSE_PUBLIC_FILES to a folder that holds the public files")
    return path


def needed(what):
    """Skip for a user who lacks it. CI must have it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
