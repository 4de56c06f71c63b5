"""The entries of the books that every engine keeps of its doses."""

from collections.abc import Sequence

from abm.scenario import Scenario
from abm.scenario.study import has_boosters

# The books at the end of a day. Idle capacity is that day's.
LEDGER = (
    "delivered",
    "given",
    "given_first",
    "wasted",
    "reserved",
    "in_stock",
    "waiting_first",
    "waiting_second",
    "overdue",
    "idle_capacity",
    "given_booster",
)
(
    DELIVERED,
    GIVEN,
    GIVEN_FIRST,
    WASTED,
    RESERVED,
    IN_STOCK,
    WAITING_FIRST,
    WAITING_SECOND,
    OVERDUE,
    IDLE,
    GIVEN_BOOSTER,
) = range(len(LEDGER))
RUNNING = DELIVERED, GIVEN, GIVEN_FIRST, GIVEN_BOOSTER, WASTED  # totals from day 0 on

# A centre at the end of the run. Coverage is of its catchment, and counts doses held on day 0.
CENTRE = (
    "catchment",
    "first_dose_coverage",
    "second_dose_coverage",
    "booster_coverage",
    "queue",
    "overdue",
    "idle_capacity",
    "in_stock",
    "wasted",
)


# Why doses that were delivered were not given by the end, and why doses of a replay were not.
UNUSED = (
    "reserved",
    "spoilt",
    "expired",
    "beyond_replay",
    "no_capacity",
    "odd_dose",
    "not_due",
    "not_offered",
    "not_eligible",
    "no_takers",
)
NOT_REPLAYED = ("no_takers", "no_stock", "no_capacity")
(
    IN_RESERVE,
    SPOILT,
    EXPIRED,
    BEYOND_REPLAY,
    NO_CAPACITY,
    ODD_DOSE,
    NOT_DUE,
    NOT_OFFERED,
    NOT_ELIGIBLE,
    NO_TAKERS,
) = range(len(UNUSED))


def in_use(scenario: Scenario, names: Sequence[str] = LEDGER) -> dict[str, int]:
    """The entries that this scenario's tables have, with their places."""
    return {n: i for i, n in enumerate(names) if "booster" not in n or has_boosters(scenario)}
