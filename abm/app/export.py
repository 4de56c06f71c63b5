"""The page as a file that needs no Python: its sliders move over runs that were made beforehand."""

import base64
import gzip
from collections.abc import Callable
from itertools import product
from pathlib import Path

from abm.app import content
from abm.app.content import Plain
from abm.app.page import as_json, page
from abm.app.sliders import adjusted, sliders
from abm.ensemble.job import Job
from abm.errors import InputError
from abm.results.folders import explained
from abm.results.writing import atomically

# At each setting: the runs that are counted, and those of them that can be watched.
REPLICATES, PLAYED = 100, 3
# The values of each slider, from the scenario's own.
GRID: dict[str, Callable[[float], list[float]]] = {
    "supply": lambda doses: [round(doses * factor) for factor in (0.5, 1.5, 2, 3)],
    "efficacy": lambda _: [20, 40, 60, 80, 100],
    "reproduction": lambda own: [round(own * factor, 1) for factor in (0.75, 1.5)],
}


def export(job: Job, path: Path, overwrite: bool, progress: Callable[[int, int], None]) -> None:
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir() or not path.parent.is_dir():
        raise InputError(
            f"export: {path} cannot be the page. Give a name that ends in .html, in a folder that"
            " exists."
        )
    _require_free(path, overwrite)
    content.one_run(job, job.scenario, job.policies, 0)  # refuse what no slider would mend
    with explained(path), atomically(path) as file:  # opened first, so that no work is in vain
        file.write(page(_with_runs(job, progress)))
        _require_free(path, overwrite)


def _require_free(path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"export: {path} exists. Give another name, or add --overwrite.")


def _with_runs(job: Job, progress: Callable[[int, int], None]) -> Plain:
    known = sliders(job.scenario)
    stops = {
        name: known[name].stops(GRID[name](known[name].start)) for name in GRID if name in known
    }
    settings = list(product(*(range(len(own)) for own in stops.values())))
    grid, networks = dict[str, str](), dict[str, int]()
    for setting in settings:
        progress(len(grid), len(settings))
        moved = {name: stops[name][at] for name, at in zip(stops, setting, strict=True)}
        found = _at(job, moved)
        for run in found.get("runs", ()):  # most settings have the same few
            run["network"] = networks.setdefault(_packed(run["network"]), len(networks))
        grid[",".join(map(str, setting))] = _packed(found)
    progress(len(grid), len(settings))
    outline = content.outline(job, job.policies, stops, REPLICATES)
    return outline | {"played": PLAYED, "grid": grid, "networks": list(networks)}


def _at(job: Job, moved: dict[str, float]) -> Plain:
    try:
        scenario = adjusted(job.scenario, moved)
        runs = [content.one_run(job, scenario, job.policies, number) for number in range(PLAYED)]
        return {"runs": runs, "many": content.many_runs(job, scenario, job.policies, REPLICATES)}
    except InputError as error:
        return content.problem(error)


def _packed(values: Plain) -> str:
    return base64.b64encode(gzip.compress(as_json(values).encode(), mtime=0)).decode()
