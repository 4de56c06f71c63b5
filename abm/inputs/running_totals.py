"""What goes wrong with running totals: they are not declared, or a series changes its name."""

import re
from collections.abc import Mapping

import numpy as np

from abm.errors import warn
from abm.inputs.series import Labels, Series
from abm.inputs.spellings import plain, respellings
from abm.inputs.tables import Table

_SAYS_SO = re.compile("[ck]umul|acumul|running|total|gesamt|to date")


def query_running_totals(
    table: Table, column: int, found: Mapping[Labels, Series], is_stepped: bool
) -> None:
    title = table.title(column)
    says_so = bool(_SAYS_SO.search(plain(title)))
    if any(_look_cumulative(own, says_so, is_stepped) for own in found.values()):
        warn(
            f"{table.path}: column {title} looks like running totals, but is read as new counts."
            " Set cumulative = true, or false to confirm it."
        )


def _look_cumulative(series: Series, says_so: bool, is_stepped: bool) -> bool:
    counts, steps = series.counts, np.diff(series.counts)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if rises >= max(1 if says_so else 7, 0.3 * len(counts), 10 * falls):
        return True
    # A correction takes back little, while new counts rise and fall alike.
    highest = np.maximum.accumulate(counts)
    if is_stepped or (counts < 0.97 * highest).any() or counts[-1] < 1.5 * counts[0]:
        return False
    is_daily = series.span == 1 and len(counts) >= 14
    return rises > 2 * falls and rises >= (1 if says_so else 2 if is_daily else 7)


def with_one_spelling(table: Table, column: int, days: np.ndarray, merges: bool) -> Table:
    """Two spellings of a name that never share a time are one, if it `merges` them."""
    words, own = table.distinct(column)
    names: dict[str, str] = {}
    for first, *others in respellings(words)[:100]:
        for other in others[:10]:
            times = (days[own == words.index(name)] for name in (first, other))
            is_one = merges and not len(np.intersect1d(*times))
            names |= {other: first} if is_one else {}
            warn(
                f"{table.path}: {first!r} and {other!r} in column {table.title(column)} are taken"
                f" for {'one name' if is_one else 'two names'}. To say that they are one, set"
                f' rename = {{ "{other}" = "{first}" }}.'
            )
    return table.rewritten(column, lambda word: names.get(word, word))


def query_handovers(table: Table, found: Mapping[Labels, Series]) -> None:
    """A series that starts where another ended may be that one, under a new name."""
    every = np.unique(np.concatenate([own.days for own in found.values()]))
    following = dict(zip(every.tolist(), every[1:].tolist(), strict=False))
    ended = {following.get(int(own.days[-1])): (name, own) for name, own in found.items()}
    for name, own in found.items():
        old, earlier = ended.get(int(own.days[0]), (name, own))
        if old != name and own.counts[0] >= earlier.counts.sum() > 0:
            was, now = next((a, b) for a, b in zip(old, name, strict=True) if a != b)
            warn(
                f"{table.path}: the running total of {now!r} starts where that of {was!r} ends, and"
                f' both count. If they are one, set rename = {{ "{now}" = "{was}" }}.'
            )
