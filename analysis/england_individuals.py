"""What do contacts change in England's counterfactual? Run analysis/england.py first."""

from collections.abc import Iterator
from pathlib import Path

from england import PAIR, arguments, as_fitted, campaign, fit, show

import abm

AGENTS, REPLICATES = 2_000_000, 20
NETWORK = {"contacts.kind": "network"}
# The sizes of these two are assumed.
UNEQUAL = {"contacts.activity_cv": 1}
CLUSTERED = {"adherence.refusal_clustering.network": 0.8}


def study(main: abm.Result, folder: Path) -> Iterator[tuple[str, abm.Result]]:
    """Where contacts change, R(t) is fitted anew, so that the agents follow the same curve."""
    base = as_fitted(main).replace({"agents": AGENTS})
    network = campaign(fit(base.replace(NETWORK), folder, {}))
    for name, scenario in {
        "Mixed contacts": campaign(main).replace({"agents": AGENTS, "samples": None}),
        "A network": network,
        "With clustered refusal": network.replace(CLUSTERED),
        "With unequal contacts": campaign(fit(base.replace(NETWORK | UNEQUAL), folder, {})),
    }.items():
        yield name, abm.compare(scenario, PAIR, replicates=REPLICATES)


if __name__ == "__main__":
    folder, out = arguments(__doc__)
    if not (out / "fit").is_dir():
        raise SystemExit(f"{out} holds no fit. Run analysis/england.py first.")
    show(study(abm.load_result(out / "fit"), folder))
