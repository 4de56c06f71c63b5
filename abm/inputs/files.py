"""A file's bytes: plain, gzipped or zipped, and never more than the limit."""

import contextlib
import gzip
import io
import stat
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from abm.errors import InputError, suggest

ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"


def read_bytes(path: Path, limit: int, member: str | None = None) -> bytes:
    """A workbook and a NumPy archive are zip files too, and stay packed."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path}: is not a file. Give the path of one.")
        require_size(path, path.stat().st_size, limit)
        data = path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}). Check the path.") from None
    with parsing(path, "an archive"):
        if data.startswith(ZIP) and (entry := _member(path, data, member)):
            require_size(path, entry.file_size, limit)
            with zipfile.ZipFile(io.BytesIO(data)).open(entry) as stream:
                data = _unpacked(path, stream, limit)
        if data.startswith(_GZIP):
            data = _unpacked(path, gzip.GzipFile(fileobj=io.BytesIO(data)), limit)  # type: ignore[arg-type]
    return data


def require_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{path}: holds more than the limit of {limit / 1e6:g} MB. Keep only what is needed."
        )


def open_zip(path: Path, data: bytes, limit: int) -> io.BytesIO:
    """For a library that unpacks it."""
    require_size(path, sum(e.file_size for e in zipfile.ZipFile(io.BytesIO(data)).filelist), limit)
    return io.BytesIO(data)


@contextlib.contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Libraries meet a damaged file with errors of any type."""
    try:
        yield
    except (InputError, Warning):
        raise
    except Exception as error:
        cause = repr(str(error)[:100] or type(error).__name__)
        raise InputError(
            f"{path}: cannot be read as {kind} ({cause}). Download or save it again."
        ) from None


def _member(path: Path, data: bytes, member: str | None) -> zipfile.ZipInfo | None:
    entries = {
        entry.filename: entry
        for entry in zipfile.ZipFile(io.BytesIO(data)).filelist
        if not (entry.is_dir() or Path(entry.filename).name.startswith("."))
    }
    if "[Content_Types].xml" in entries or all(name.endswith(".npy") for name in entries):
        return None
    if "mimetype" in entries:
        raise InputError(f"{path}: is an OpenDocument file. Save it as xlsx or CSV.")
    if member is None and len(entries) == 1:
        (member,) = entries
    if member not in entries:
        cause = "several files, so set `member`" if member is None else f"no {member!r}"
        raise InputError(f"{path}: holds {cause}. {suggest(member or '', entries)}")
    return entries[member]


def _unpacked(path: Path, stream: IO[bytes], limit: int) -> bytes:
    """Measured first, so that refusing it takes no memory."""
    size = 0
    while chunk := stream.read(1 << 20):
        require_size(path, size := size + len(chunk), limit)
    stream.seek(0)
    return stream.read(size)
