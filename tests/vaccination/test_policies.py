"""The policies, against the dose tables of Maier et al. (2021) and cases worked by hand."""

import pytest
from support import finished, town

import abm

ENGINES = ["agents", "meanfield"]
HIGH, LOW = 8_842_105, 5_157_894  # a quarter's doses for the high-risk group and health workers

# Tables III-V: (first day, end, dose, share of a quarter's supply). Table III counts a first dose
# and its reserved second together, so half of its figure is first doses.
PHASES = {
    "standard": [(0, 84, "first", 0.5), (84, 168, "first", 0.5), (21, 105, "second", 0.5)],
    "in_label": [
        *[(0, 42, "first", 0.5), (42, 84, "first", 0), (84, 126, "first", 0.5)],
        *[(0, 42, "second", 0), (42, 84, "second", 0.5), (84, 126, "second", 0)],
        *[(126, 168, "first", 0), (126, 168, "second", 0.5)],
    ],
    "off_label": [
        *[(0, 84, "first", 1), (84, 168, "first", 0)],
        *[(0, 84, "second", 0), (84, 168, "second", 1)],
    ],
}


def doses(result, dose, group="all", policy=None):
    rows = result.daily
    wanted = (rows.outcome == f"{dose}_doses") & (rows.group == group)
    return rows[wanted & (rows.policy == (policy or result.policies[0]))]["mean"].to_numpy()


@pytest.mark.parametrize("engine", ENGINES)
def test_the_rules_give_the_papers_dose_tables(engine):
    # The paper goes on vaccinating the dead, so nobody dies here.
    immortal = {f"groups.{name}.fatality": 0 for name in ("high_risk", "health_workers")}
    scenario = abm.load("germany-2021", {**immortal, "contacts.kind": "mixed"})
    result = abm.compare(scenario, list(PHASES), engine=engine, replicates=1)
    # Rounding to whole agents may move a few doses at each of 16 centres; 78.47% is itself rounded.
    slack = 3 * 16 * 81.25 if engine == "agents" else 200
    for policy, phases in PHASES.items():
        assert doses(result, "first", "low_risk", policy).sum() == 0
        for start, end, dose, share in phases:
            for group, quarter in ("high_risk", HIGH), ("health_workers", LOW):
                given = doses(result, dose, group, policy)[start:end].sum()
                assert given == pytest.approx(share * quarter, abs=slack), (policy, start, dose)


def campaign(policy, engine, changes=None):
    """100 old and 200 young people, 10 doses a day, and no epidemic."""
    plain = {
        "groups": {"old": {"size": 100}, "young": {"size": 200, "tier": 2}},
        "contacts": {"degree": 4},
        "supply.deliveries": [{"days": 120, "doses": 1200}],
        "centres": {},
        "days": 120,
    }
    return abm.compare(town(plain).replace(changes or {}), [policy], engine=engine, replicates=1)


def spans(result):
    """The first and last day of first doses for old and young, then of second doses."""
    days = [
        (doses(result, dose, group) > 1e-6).nonzero()[0]
        for dose in ("first", "second")
        for group in ("old", "young")
    ]
    return [(span[0], span[-1]) if len(span) else None for span in days]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("policy", "settings", "expected"),
    [
        ("none", {}, [None, None, None, None]),
        ("single_dose", {}, [(0, 9), (10, 29), None, None]),
        ("standard", {}, [(0, 19), (20, 59), (21, 40), (41, 80)]),
        ("in_label", {}, [(0, 9), (10, 39), (21, 30), (40, 60)]),
        ("off_label", {}, [(0, 9), (10, 39), (21, 30), (40, 60)]),
        ("in_label", {"interval_days": 25}, [(0, 9), (10, 50), (21, 30), (35, 71)]),
        ("second_priority", {}, [(0, 9), (10, 29), (84, 93), (94, 113)]),
        ("second_priority", {"interval_days": 5}, [(0, 14), (20, 54), (5, 19), (25, 59)]),
        ("first_priority", {"interval_days": 5}, [(0, 9), (10, 29), (30, 39), (40, 59)]),
        ("mixed", {"interval_days": 5}, [(0, 9), (20, 54), (10, 19), (25, 59)]),
        ("mixed", {"interval_days": 5, "through_tier": 2}, [(0, 9), (10, 29), (30, 39), (40, 59)]),
        (
            "mine",
            {"like": "standard", "interval_days": 30},
            [(0, 19), (20, 59), (30, 49), (50, 89)],
        ),
        (
            "mine",
            {
                "claims": [
                    {"dose": "second", "after_days": 28, "groups": ["old"]},
                    {"dose": "first", "tiers": [2]},
                    {"dose": "first"},
                ]
            },
            [(20, 29), (0, 19), (48, 57), None],
        ),
    ],
)
def test_doses_go_out_as_worked_by_hand(engine, policy, settings, expected):
    assert spans(campaign(policy, engine, {f"policies.{policy}": settings})) == expected


@pytest.mark.parametrize("engine", ENGINES)
def test_stock_carries_over_and_capacity_does_not(engine):
    changes = {"supply.deliveries": [{"day": 10, "doses": 52}], "centres.weekly_capacity": 35}
    given = doses(campaign("single_dose", engine, changes), "first")
    assert given[:22] == pytest.approx([0] * 10 + [5] * 10 + [2, 0])


@pytest.mark.parametrize("engine", ENGINES)
def test_groups_in_a_tier_share_by_the_willing_people_waiting(engine):
    changes = {"groups.young.tier": 1, "groups.young.willing": 0.75}
    result = campaign("single_dose", engine, changes)
    assert doses(result, "first", "old")[:10].sum() == pytest.approx(40, abs=1)


def test_second_doses_go_to_those_who_have_waited_longest():
    people = finished(town({"centres": {}, "groups.young.tier": 1}), "in_label").people.to_frame()
    waits = people.dropna(subset="second_dose_day").groupby("first_dose_day").second_dose_day
    assert len(waits) > 20
    assert (waits.max().to_numpy()[:-1] <= waits.min().to_numpy()[1:]).all()


@pytest.mark.parametrize(("limit", "level"), [(21, 2), (20, 1)])
def test_protection_starts_after_its_onset_and_a_late_dose_does_not_boost(limit, level):
    model = abm.Model(town({"vaccine.second.boosts_within_days": limit}), "standard")
    model.step()
    person, levels = model.people.doses().person[0], []
    for _ in range(30):
        levels.append(model.people[person].protection_level)
        model.step()
    assert levels == [0] * 10 + [1] * 18 + [level] * 2
