"""Appendix G: who gets which doses in each phase (Tables III-X)."""

import math
from typing import NamedTuple

from abm.errors import InputError, one_of

QUARTER = 84

Pair = tuple[float, float]


class Phase(NamedTuple):
    start: float
    end: float
    standard: Pair = (0, 0)  # n2: first doses together with their reserved seconds
    first: Pair = (0, 0)  # n1
    second: Pair = (0, 0)  # n3
    level: int = 2  # the protection that these second doses bring


def phases(
    protocol: str,
    supply: Pair = (14e6, 14e6),
    adherence: float = 1,
    priority: Pair = (12e6, 7e6),
) -> list[Phase]:
    """For "standard", "in_label" or "off_label", with the `supply` of the two quarters.

    `priority` are the willing people served first; `adherence` multiplies the high-risk ones.
    """
    one_of("protocol", protocol, ["standard", "in_label", "off_label"])
    high_risk = adherence * priority[0]
    people, (q1, q2) = high_risk + priority[1], supply
    needed = people if protocol == "off_label" else 2 * people
    if not (0 < q1 <= needed and q2 > 0 and adherence >= 0):
        raise InputError(
            f"supply: these rules are for scarcity. Give up to {needed:,.0f} doses in the first"
            " quarter and some in both, or raise `adherence`."
        )
    share, r1, r2 = high_risk / people, q1 / QUARTER, q2 / QUARTER

    def split(doses: float) -> Pair:
        return share * doses, (1 - share) * doses

    def days(doses: float, rate: float, most: float, step: float) -> float:
        """The tables round lengths down; the people that this leaves over are served last."""
        return math.floor(min(doses / rate, most) / step + 1e-9) * step

    def rest(doses: float, left_over: float) -> Pair:
        return min(left_over, doses), doses - min(left_over, doses)

    def both(start: float, end: float, doses: Pair) -> list[Phase]:
        middle = (start + end) / 2
        return [Phase(start, middle, first=doses), Phase(middle, end, second=doses)]

    if protocol == "off_label":
        # Second doses keep pace with the first quarter's firsts; the surplus goes on first doses.
        a = days(people - q1, r2 - r1, QUARTER, 0.5) if r2 > r1 else 0
        dosed = q1 + (r2 - r1) * a
        b = days(dosed - r1 * a, r2, QUARTER - a, 0.5)
        done = QUARTER + a + b
        last = rest((2 * QUARTER - done) * r2 / 2, share * (people - dosed))
        table = [
            Phase(0, QUARTER, first=split(q1), level=1),
            Phase(QUARTER, QUARTER + a, first=split(dosed - q1), second=split(r1 * a), level=1),
            Phase(QUARTER + a, done, second=split(r2 * b), level=1),
            *both(done, 2 * QUARTER, last),
        ]
    else:
        a = days(2 * people - q1, r2, QUARTER, 0.25 if protocol == "standard" else 0.5)
        done, left_over = QUARTER + a, share * (2 * people - q1 - r2 * a)
        spans = [(0, QUARTER), (QUARTER, done), (done, 2 * QUARTER)]
        if protocol == "standard":
            doses = split(q1), split(r2 * a), rest(r2 * (QUARTER - a), left_over)
            table = [Phase(*span, standard=n) for span, n in zip(spans, doses, strict=True)]
        else:  # Table VII serves only half of the high-risk people left over
            doses = split(q1 / 2), split(r2 * a / 2), rest(r2 * (QUARTER - a) / 2, left_over / 4)
            table = [p for span, n in zip(spans, doses, strict=True) for p in both(*span, n)]
    return [phase for phase in table if phase.end > phase.start]
