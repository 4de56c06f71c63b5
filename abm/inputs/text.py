"""Bytes to text, for every file that is read."""

import codecs
from pathlib import Path

from abm.errors import InputError, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def decode(path: Path, data: bytes, encoding: str | None = None) -> str:
    """With plain line ends. What is not Unicode is Windows-1252, unless told otherwise."""
    marked = encoding or _marked(data)
    try:
        try:
            text = data.decode(marked or "utf-8")
        except UnicodeDecodeError:
            if marked or b"\0" in data:
                raise
            text = data.decode("cp1252")
            warn(
                f"{path}: is not UTF-8, and is read as Windows-1252. If its letters come out"
                " wrong, save it as UTF-8, or set a table's `encoding`."
            )
    except LookupError:
        raise InputError(f"{path}: `encoding` {encoding!r} is unknown. Try 'cp1250'.") from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: is not {marked or 'readable'} text. Save it as UTF-8, or a"
            " table as xlsx."
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: is not text. Save it as UTF-8, or a table as xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4:  # UTF-16 without its mark
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
