"""Names that differ only in how they are written."""

import re
import unicodedata
from collections.abc import Iterable

_ASCII = str.maketrans(
    {"\u2013": "-", "\u2014": "-", "\u2212": "-", "\u2019": "'", "ł": "l", "ø": "o"}
)
_BETWEEN_WORDS = re.compile(r"[-_.,'/() ]+(?!\d)|(?<=[^\W\d_])[-_.,'/() ]{1,9}")


def fold(text: str) -> str:
    """What is left of a name without case, spacing and a unit of per cent."""
    return " ".join(re.sub(r"^#|_|\(%\)|%$", " ", text).split()).casefold()


def plain(text: str) -> str:
    """As `fold`, and without accents. So long a text is no label, and is cut short."""
    text = fold(text[:200])
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text.translate(_ASCII))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def skeleton(name: str) -> str:
    """What two spellings of one name share. Marks between digits stay, as in 5-9."""
    return _BETWEEN_WORDS.sub("", re.sub("(?<=[aou])e", "", plain(name)))  # ü is also written ue


def respellings(names: Iterable[str]) -> list[list[str]]:
    """Each set of names that may be one."""
    found: dict[str, list[str]] = {}
    for name in names:
        found.setdefault(skeleton(name), []).append(name)
    return [alike for key, alike in found.items() if key and len(alike) > 1]
