"""Bands of age, as statistical offices and programs label them."""

import re
from collections.abc import Collection
from functools import lru_cache

from abm.inputs.spellings import plain

OLDEST = 150

_FILLER = re.compile(
    r"(?<![a-z])(?:age[ds]?|group|from|von|de|da|del?|old|years?|yrs?|yo|y(?= ?(?:\d|[lg][te]|$))"
    r"|jahren?|jahriger?|^alter|ans?|anos?|ann[io]|jaar|ar|lata?|rok|of age)(?![a-z])"
)
_TO = r"(?:-+|to|,|bis|a|al|tot|till?|t/m|do)"
_BELOW = (
    r"(?:<|lt|under|below|less than|younger than|unter|moins|menos|menor(?:es)?|meno di|jonger dan)"
)
_ABOVE = r"(?:>|gt|over|above|more than|older than|uber|plus|mas|mayores|oltre|ouder dan)"
_AND_ABOVE = (
    r"(?:\+|-|plus|(?:and|or|&|und|oder|et|ou|y|o|e|of|en|i) "
    r"(?:over|older|more|above|up|alter|mehr|plus|\+|mas|mais|piu|oltre|ouder|wiecej))"
)
_AGE = r"(\d{1,3})"
_RANGE = re.compile(rf"([\[(]?){_AGE} ?({_TO} {_BELOW}|- ?<|{_TO}| ) ?{_AGE}([\])]?)")
_FROM = re.compile(rf"{_AGE} ?{_AND_ABOVE}|(?:>=|\u2265|ge|ab) ?{_AGE}|\[{_AGE}, ?\+?inf[\])]")
_AFTER = re.compile(rf"{_ABOVE} ?{_AGE}|\({_AGE}, ?\+?inf[\])]")
_BEFORE = re.compile(rf"{_BELOW} ?{_AGE}|[\[(]-inf, ?{_AGE}\)")
_UP_TO = re.compile(
    rf"(?:<=|\u2264|le|up to|bis|hasta|fino a) ?{_AGE}|{_AGE} (?:and|or) (?:under|less|younger)"
    rf"|[\[(]-inf, ?{_AGE}\]"
)
_UNKNOWN = re.compile(
    r"(?:ages? )?(?:unk|unknown|not (?:stated|known|reported|specified)|unspecified|missing|n/?a"
    r"|nan|unbekannt|ohne angabe|inconnue?|non (?:noto|indicato|renseigne)|desconocid[oa]|no consta"
    r"|nc|onbekend|ignorad[oa])(?: ages?)?"
)


@lru_cache(10_000)
def band(label: str) -> range | None:
    """The ages of "7", "20-59", "[20,60)", "60+", "Y_LT5" or "From 5 to 9 years"."""
    text = re.sub(
        r"(?<=\d)\.0+(?!\d)|^a(?=\d\d?[-+])|(?<=\d-)a(?=\d)|-(?=jahrig)", "", plain(label)
    )
    text = " ".join(_FILLER.sub(" ", text).split())
    ages = range(0)
    if re.fullmatch(r"[0-9]{1,3}", text):
        ages = range(int(text), int(text) + 1)
    elif match := _RANGE.fullmatch(text):
        left, low, link, high, right = match.groups()
        is_below = right == ")" or bool(re.search(_BELOW, link))
        ages = range(int(low) + (left == "(" and link == ","), int(high) + (not is_below))
        if left + right == "()" and link != ",":  # mere brackets
            ages = range(int(low), int(high) + 1)
    elif match := _FROM.fullmatch(text):
        ages = range(_age_in(match), OLDEST)
    elif match := _AFTER.fullmatch(text):
        ages = range(_age_in(match) + text.startswith((">", "gt", "(")), OLDEST)
    elif match := _BEFORE.fullmatch(text):
        ages = range(_age_in(match))
    elif match := _UP_TO.fullmatch(text):
        ages = range(_age_in(match) + 1)
    return ages if ages and ages.stop <= OLDEST else None


def _age_in(match: re.Match[str]) -> int:
    return int(next(filter(None, match.groups())))


def is_unknown(label: str) -> bool:
    return bool(_UNKNOWN.fullmatch(plain(label)))


def is_the_rest(label: str) -> bool:
    """Eurostat's label for all who are older than its other rows."""
    return plain(label) in ("y open", "open-ended age class")


def bands_among(labels: Collection[str]) -> dict[str, range | None]:
    """As `band`, where the others also settle whether "over 80" begins at 80 or at 81."""
    bands = {label: band(label) for label in labels}
    end = max((ages.stop for ages in bands.values() if ages and ages.stop < OLDEST), default=0)
    for label, ages in bands.items():
        is_vague = ages and ages.stop == OLDEST and re.match(_ABOVE, plain(label))
        if end and (is_the_rest(label) or (ages and is_vague and abs(ages.start - end) == 1)):
            bands[label] = range(end, OLDEST)
    return bands


def from_starts(bands: dict[str, range | None]) -> dict[str, range | None]:
    """Bare ages with steps between them are where bands start."""
    starts = sorted(ages.start for ages in bands.values() if ages and len(ages) == 1)
    if len(starts) == len(bands) > 1 and starts[-1] - starts[0] >= 2 * (len(starts) - 1):
        stops = dict(zip(starts, [*starts[1:], OLDEST], strict=True))
        return {label: range(a.start, stops[a.start]) for label, a in bands.items() if a}
    return bands
