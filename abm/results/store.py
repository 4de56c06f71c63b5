"""Finished replicates, kept in the folder of results as they come."""

import json
import os
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from abm.ensemble.job import Ensemble, Job
from abm.errors import InputError, warn
from abm.results import folders, writing
from abm.results.manifests import earlier_manifest
from abm.version import __version__

_RESUME = "Make room, and run the same command again to resume."
Asked = Mapping[str, Any]  # all that decides the tables, besides the jobs


class Store:
    """Each job has a folder named by its fingerprint, so a replicate can serve no other job.

    The caller holds the folder for as long as the store is used.
    """

    def __init__(
        self, folder: Path, command: str, jobs: Sequence[Job], asked: Asked, overwrite: bool
    ):
        self.folder, self._jobs, self._asked, self._overwrite = folder, jobs, asked, overwrite
        self._counts = Counter[str]()  # by job, the replicates that this run has read or written
        self._known = earlier_manifest(folder)
        self._is_ours = _matches(self._known, jobs)
        self._begun = bool(self._known.get("finished"))
        if self._known.get("jobs") and not (self._is_ours or overwrite):
            raise InputError(
                f"{folder}: already holds results {_difference(self._known, jobs[0])}."
                f" {folders.REPLACE}"
            )
        folders.check_folder(folder, command, overwrite or self._is_ours)
        if os.path.lexists(home := folder / writing.REPLICATES) and not home.is_dir():
            raise folders.in_the_way(home)

    @property
    def was_broken_off(self) -> bool:
        return self._is_ours and not self._known.get("finished")

    @property
    def has_replicates(self) -> bool:
        return any(any(self._home(job).glob("*.npz")) for job in self._jobs)

    def read(self, job: Job, number: int) -> Ensemble | None:
        """A file that is missing or damaged is simply made again."""
        try:
            with self._path(job, number).open("rb") as file, np.lib.npyio.NpzFile(file) as arrays:
                result = Ensemble(*(arrays[name] for name in Ensemble._fields))
        except (OSError, ValueError, KeyError, EOFError, RuntimeError, BadZipFile, zlib.error):
            return None
        self._counts[job.fingerprint] += 1
        return result

    def write(self, job: Job, number: int, result: Ensemble) -> None:
        with folders.explained(self.folder, _RESUME):
            if not self._begun:
                writing.begin(self.folder, self._identity())
                self._begun = True
            self._home(job).mkdir(parents=True, exist_ok=True)
            with writing.atomically(self._path(job, number)) as file:
                np.savez_compressed(file, **result._asdict())
        self._counts[job.fingerprint] += 1

    def is_saved(self, settings: Mapping[str, Any]) -> bool:
        """Whether the folder already holds just these results, with no file changed."""
        known, settings = self._known, json.loads(json.dumps({**settings, "counts": self._used()}))
        return (
            not self._overwrite
            and _is_answered(self.folder, known, self._jobs, self._asked)
            and all(known.get(name) == value for name, value in settings.items())
        )

    def is_due(self) -> bool:
        """Other tables are written afresh, unless those there rest on more replicates."""
        if self._overwrite or not (self._is_ours and self._known.get("finished")):
            return True
        if fewer := bool(np.less(self._used(), self._known["counts"]).any()):
            warn(f"{self.folder} holds more replicates than these, and is left as it is.")
        return not fewer

    def finish(self, settings: Mapping[str, Any], contents: Mapping[str, Any]) -> None:
        manifest = {**self._identity(), **settings, "counts": self._used(), "asked": self._asked}
        writing.write_results(self.folder, manifest, contents, _RESUME)

    def _used(self) -> list[int]:
        return [self._counts[job.fingerprint] for job in self._jobs]

    def _home(self, job: Job) -> Path:
        return self.folder / writing.REPLICATES / job.fingerprint

    def _path(self, job: Job, number: int) -> Path:
        return self._home(job) / f"{number}.npz"

    def _identity(self) -> dict[str, Any]:
        first, jobs = self._jobs[0], [job.fingerprint for job in self._jobs]
        return {**_settings(first), "jobs": jobs} | (
            {"code": first.code.digest} if first.code else {}
        )


def can_take_up(folder: Path, jobs: Sequence[Job], asked: Asked) -> bool:
    """Whether these very jobs were broken off in this folder, or this very question is answered."""
    known = earlier_manifest(folder)
    if _matches(known, jobs) and not known.get("finished"):
        return True
    return _is_answered(folder, known, jobs, asked) and os.access(folder, os.W_OK)


def _is_answered(folder: Path, known: Mapping[str, Any], jobs: Sequence[Job], asked: Asked) -> bool:
    return (
        _matches(known, jobs)
        and known["finished"]
        and known.get("asked") == asked
        and known.get("checksum", -1) == writing.checksum(folder, known["files"])
    )


def _settings(job: Job) -> dict[str, Any]:
    return {"policies": list(job.policies), "engine": job.engine, "seed": job.seed}


def _matches(known: Mapping[str, Any], jobs: Sequence[Job]) -> bool:
    return known.get("jobs") == [job.fingerprint for job in jobs]


def _difference(known: Mapping[str, Any], job: Job) -> str:
    if (version := known.get("versions", {}).get("twodose-abm")) != __version__:
        return f"of twodose-abm {version}, whose replicates may differ"
    for name, value in _settings(job).items():
        if known.get(name) != value:
            return f"with {name} {known.get(name)!r}"
    if known.get("code") != (job.code and job.code.digest):
        return "with other code in `each_day` or `measures`, or other values that it uses"
    return "of a different scenario"
