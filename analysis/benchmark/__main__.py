"""Speed and memory, as ratios within one run: python analysis/benchmark

It needs Linux or macOS and, for the peers, pip install ".[benchmark]".
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from measure import command, measure

GERMANS = 81_246_801
_TURNS = 5
_SMALL = "compare classroom --replicates 2", "describe germany-2021"
PEERS = "twodose", "epiworldpy", "covasim", "starsim", "eon", "plain_mesa"


def peers(agents: int) -> Iterator[str]:
    table = pd.DataFrame({name: measure(f"peers.{name}", agents) for name in PEERS}).T
    ratios = (table / table.iloc[0]).add_suffix("_ratio")
    table = table.join(ratios).assign(bytes_an_agent=(table.added / agents).round())
    shown = ["attack_rate", "build", "run", "run_ratio", "total_ratio", "bytes_an_agent"]
    yield table[shown].round(3).to_string()
    for size in agents, 10 * agents:
        ours, theirs = measure("peers.twodose", size, kind="mixed"), measure("peers.laser", size, 2)
        yield (
            f"Mixing freely, {size:,} agents: ours {ours.total:.3f} s on one core and LASER"
            f" {theirs.total:.2f} s on two, a ratio of {theirs.total / ours.total:.0f}. Infected:"
            f" {ours.attack_rate:.1%} and {theirs.attack_rate:.1%}"
        )


def scaling(agents: int) -> Iterator[str]:
    germany, ensemble = (partial(measure, f"workloads.{name}") for name in ("germany", "ensemble"))
    plain, steered = germany(agents), partial(measure, "workloads.steered", agents)
    yield f"Germany: build {plain.build:.3f} s, run {plain.run:.3f} s, {plain.added / 1e6:.0f} MB"
    for name, ratio in (
        ("Vaccination over none", plain / germany(agents, policy="none")),
        ("Every individual feature on, over none on", germany(agents, on=True) / plain),
        ("Ten times the agents", germany(10 * agents) / plain),
        ("An each_day that does nothing", steered(with_rule=True) / steered(with_rule=False)),
    ):
        yield (
            f"{name}: run {ratio.run:.2f}, with build {ratio.total:.2f};"
            f" memory added {ratio.added:.2f}, of the whole process {ratio.peak:.2f}"
        )
    for engine in "agents", "meanfield":
        for policy in "standard", "first_priority":
            year, decade = (
                measure("workloads.long_run", days, repeats=3, engine=engine, policy=policy)
                for days in (365, 3650)
            )
            yield f"Ten times the days, {engine}, {policy}: {decade.run / year.run:.1f}"
    large = partial(measure, "workloads.larger_germany", repeats=2)
    for policies, size, name in (1, 80 * agents, "one policy"), (2, 20 * agents, "two policies"):
        one, two = (large(size, cores=n, workers=n, policies=policies) for n in (1, 2))
        yield f"One replicate of {name}, two cores over one: speed {one.run / two.run:.2f}"
    one, two = (ensemble(agents, cores=n, replicates=20, workers=n) for n in (1, 2))
    yield f"Two workers over one: speed {one.run / two.run:.2f}"
    many = ensemble(agents, replicates=200, workers=1)
    yield f"Memory of 20 and 200 replicates: {one.added / 1e6:.0f} and {many.added / 1e6:.0f} MB"
    paths = ensemble(agents, replicates=1000, workers=1, engine="meanfield").run
    yield f"1,000 mean-field paths: {paths:.2f} s, or {paths / plain.total:.1f} agent runs"


def campaign(agents: int) -> Iterator[str]:
    off, on = (measure("workloads.campaign", agents, on=on) for on in (False, True))
    yield (
        f"A real campaign: build {on.build:.2f} s, run {on.run:.2f} s,"
        f" {on.attack_rate:.0%} infected. Over none of it: run {on.run / off.run:.2f},"
        f" with build {on.total / off.total:.2f}"
    )
    path = measure("workloads.campaign_meanfield", agents)
    yield (
        f"Its mean field: {path.run:.3f} s, which is {path.run / on.run:.2f} of the agents' run"
        f" and {path.run / off.run:.2f} of their run with none of it"
    )
    few = agents // 10  # a million would take Covasim many minutes
    on, peer = measure("workloads.campaign", few, on=True), measure("peers.covasim_campaign", few)
    yield (
        f"Covasim, {few:,} agents: run {peer.run:.0f} s, {peer.attack_rate:.0%} infected."
        f" Over ours: run {peer.run / on.run:.0f}, with build {peer.total / on.total:.0f}"
    )


def against(other: str, agents: int) -> Iterator[str]:
    """The two take turns, so that both meet the same state of the machine."""
    versions = None, other
    for name, size, turns in ("peers.twodose", agents, _TURNS), ("workloads.germany", GERMANS, 1):
        found = [
            [measure(name, size, checkout=c, repeats=1) for c in versions] for _ in range(turns)
        ]
        ours, theirs = (pd.DataFrame(own).min() for own in zip(*found, strict=True))
        memory = f"{ours.peak / 1e9:.2f} GB against {theirs.peak / 1e9:.2f}"
        yield f"{_ratio(f'{name}, {size:,} agents', ours.total, theirs.total)}; {memory}"
    with tempfile.TemporaryDirectory() as folder:
        for name, line, turns in (
            ("First use", "compare", 3),
            ("abm compare", "compare", _TURNS),
            *((f"abm {line}", line, 3 * _TURNS) for line in _SMALL),
        ):
            caches = [Path(folder, str(turn * (name == "First use"))) for turn in range(turns)]
            times = [[command(line, c, cache) for c in versions] for cache in caches]
            yield _ratio(name, *map(min, zip(*times, strict=True)))


def _ratio(name: str, ours: float, theirs: float) -> str:
    return f"{name}: {ours:.2f} s against {theirs:.2f}, or {theirs / ours:.2f} times as fast"


def everyone(_: int) -> Iterator[str]:
    for name, found in (
        *(
            (f"All Germans, {kind}", measure("workloads.germany", GERMANS, repeats=1, kind=kind))
            for kind in ("mixed", "network")
        ),
        ("A billion on a network", measure("workloads.larger_germany", 10**9, repeats=1)),
    ):
        yield f"{name}: {found.total:.1f} s, {found.peak / 1e9:.2f} GB for the whole process"


def readers(agents: int) -> Iterator[str]:
    for name, rows in ("deliveries", agents // 10), ("edge_list", agents):
        for size in rows, 10 * rows:
            found = measure(f"workloads.{name}", size)
            yield f"{name}, {size:,} rows: {found.run:.2f} s, {found.added / 1e6:.0f} MB"


if __name__ == "__main__":
    parts: dict[str, Callable[[int], Iterator[str]]] = {
        part.__name__: part for part in (peers, scaling, campaign, everyone, readers)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--only", choices=parts)
    which.add_argument("--against", metavar="CHECKOUT", help="only compare with another version")
    parser.add_argument("--agents", type=int, default=1_000_000)
    arguments = parser.parse_args()
    if arguments.against:
        parts = {"against": partial(against, arguments.against)}
    for name in [arguments.only] if arguments.only else parts:
        for line in parts[name](arguments.agents):
            print(line, flush=True)
