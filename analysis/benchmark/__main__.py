"""Speed and memory, as ratios within one run: python analysis/benchmark

It needs Linux or macOS and, for the peers, pip install ".[benchmark]".
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from measure import measure

GERMANS = 81_246_801
_TURNS = 12  # fewer leave the ratios a tenth apart on a shared machine
PEERS = "twodose", "epiworldpy", "covasim", "starsim", "eon", "plain_mesa"


def peers(agents: int) -> Iterator[str]:
    table = pd.DataFrame({name: measure(f"peers.{name}", agents) for name in PEERS}).T
    ratios = (table / table.iloc[0]).add_suffix("_ratio")
    table = table.join(ratios).assign(bytes_an_agent=(table.added / agents).round())
    shown = ["attack_rate", "build", "run", "run_ratio", "total_ratio", "bytes_an_agent"]
    yield table[shown].round(3).to_string()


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
    for name, options in (
        ("peers.twodose", {}),
        ("workloads.germany", {}),
        ("workloads.ensemble", {"replicates": 5, "workers": 1}),
        ("workloads.ensemble", {"replicates": 500, "workers": 1, "engine": "meanfield"}),
    ):
        turns = [
            [measure(name, agents, checkout=c, repeats=1, **options) for c in (None, other)]
            for _ in range(_TURNS)
        ]
        ours, theirs = (pd.DataFrame(own).min() for own in zip(*turns, strict=True))
        ratio = ours / theirs
        times = f"run {ratio.run:.2f}, with build {ratio.total:.2f}"
        yield f"{name} {options}: {times}, memory {ratio.peak:.2f}"


def everyone(_: int) -> Iterator[str]:
    for kind in "mixed", "network":
        found = measure("workloads.germany", GERMANS, kind=kind)
        times = f"build {found.build:.1f} s, run {found.run:.1f} s"
        yield f"All Germans, {kind}: {times}, {found.peak / 1e9:.2f} GB for the whole process"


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
