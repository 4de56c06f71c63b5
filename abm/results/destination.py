"""Where the findings of one question go: a folder that is held from before the work."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from abm.ensemble.job import Job
from abm.ensemble.own_code import OwnCodeError
from abm.options import Folder
from abm.results.findings import Findings
from abm.results.folders import check_closed, check_folder, held, held_default
from abm.results.store import Asked, Store, can_take_up
from abm.results.writing import write_results


class Destination:
    """A given folder or else, with a `name`, the first of that name that is free in `results`."""

    def __init__(
        self,
        out: Folder | None,
        name: str = "",
        tell: Callable[[str], None] = lambda _: None,
        show: Callable[[Findings], None] = lambda _: None,
    ):
        """`show` is given the answer before it is saved, as its figures take longer than it."""
        self._out, self._name, self._tell, self.show = out, name, tell, show
        self.store: Store | None = None
        self.saved_in: Path | None = None

    def __fspath__(self) -> str:
        return os.fspath(self._out or Path("results", self._name))

    @contextlib.contextmanager
    def held(
        self, command: str, jobs: Sequence[Job], overwrite: bool, asked: Asked | None = None
    ) -> Iterator[None]:
        """The replicates of the `jobs` are stored as they finish, so that the work can resume."""
        resumes = partial(can_take_up, jobs=jobs, asked=asked or {}) if jobs else lambda _: False
        with (
            held_default(self._name, resumes)
            if self._out is None
            else held(Path(self._out)) as folder
        ):
            self._folder = folder
            if jobs:
                self.store = Store(folder, command, jobs, asked or {}, overwrite)
            else:
                check_folder(folder, command, overwrite)
                check_closed(folder)  # now, as there will be nothing to resume from
            if self.store and self.store.was_broken_off:
                self._tell(f"Resuming in {folder}")
            try:
                yield
            except OwnCodeError as error:
                if self.store and self.store.has_replicates:
                    error.add_note(f"The replicates that had finished are kept in {folder}.")
                raise
            except KeyboardInterrupt:
                if self.store:
                    kept = "No replicate had finished."
                    if self.store.has_replicates:
                        kept = f"Finished replicates are in {folder}, and the same command resumes."
                    self._tell(f"Stopped. {kept}")
                raise

    def save(self, settings: Mapping[str, Any], files: Callable[[], Mapping[str, Any]]) -> None:
        if self.store is None:
            write_results(self._folder, settings, files())
        elif self.store.is_saved(settings):
            self._tell("This was run before, so its replicates and files were not made again.")
        elif self.store.is_due():
            self.store.finish(settings, files())
        else:
            return
        self.saved_in = self._folder
