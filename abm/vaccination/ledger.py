"""The entries of the books that every engine keeps of its doses."""

# The books at the end of a day. The first four run from day 0; idle capacity is that day's.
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
) = range(len(LEDGER))

# A centre at the end of the run. Coverage is of its catchment, and counts doses held on day 0.
CENTRE = (
    "catchment",
    "first_dose_coverage",
    "second_dose_coverage",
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
    "no_takers",
)
NOT_REPLAYED = ("no_takers", "no_stock", "no_capacity")
