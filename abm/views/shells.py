"""A command as it must be typed. A report may be read on another system than it was made on."""

import re
import shlex
import subprocess
from collections.abc import Sequence

_BARE = re.compile(r"[A-Za-z0-9_./:=+-]+")
# What some shell reads even between double quotes. PowerShell takes curly quotes for straight.
_SPECIAL = re.compile(r'["$`\\!\u201c-\u201e]|%.*%|^$')


def spellings(words: Sequence[str]) -> dict[str, str]:
    """By shell, Unix first. Unless a word rules it out, one line serves all, under no name."""
    if not any(map(_SPECIAL.search, words)):
        return {"": " ".join(word if _BARE.fullmatch(word) else f'"{word}"' for word in words)}
    return {
        "a Unix shell": shlex.join(words),
        "cmd.exe": re.sub(r'[()%!^"<>&|]', r"^\g<0>", subprocess.list2cmdline(words)),
        "PowerShell 7.3 or later": " ".join(map(_for_powershell, words)),
    }


def _for_powershell(word: str) -> str:
    doubled = re.sub(r"['\u2018-\u201b]", r"\g<0>\g<0>", word)
    return word if _BARE.fullmatch(word) else f"'{doubled}'"
