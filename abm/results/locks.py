"""One run at a time in a folder. The system holds the lock, so a killed run lets go of it."""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

from abm.errors import InputError, warn

LOCK = ".abm-lock"


class FolderInUse(InputError):
    """Another run holds it, in this process or any other."""


@contextlib.contextmanager
def made(folder: Path) -> Iterator[None]:
    """Make the folder and those above it. Any that are still empty afterwards go again."""
    with contextlib.ExitStack() as stack:
        for path in *reversed(folder.parents), folder:
            if not os.path.lexists(path):
                with contextlib.suppress(FileExistsError):  # another run was quicker
                    path.mkdir()
                    stack.callback(remove_if_empty, path.absolute())
            if os.path.lexists(path) and not path.is_dir():
                raise InputError(f"{path}: is a file. Give a folder.")
        yield


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    import filelock  # slow to import, and most calls from Python write nothing

    path = folder.absolute() / LOCK
    lock = filelock.FileLock(path)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise FolderInUse(
            f"{folder}: is in use by another run. Wait for it to end, or give another folder."
        ) from None
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.ENOTSUP):
            raise
        warn(f"{folder}: is on a drive without locks. Start no other run in it meanwhile.")
    try:
        yield
    finally:
        # The file goes while it is held, or it might by then be the next run's. Windows removes
        # only a file that nobody has open, so there it is safe afterwards.
        try:
            path.unlink(missing_ok=True)
        except OSError:
            lock.release()
            with contextlib.suppress(OSError):
                path.unlink()
        else:
            lock.release()


def remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()
