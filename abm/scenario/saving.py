"""Writing a scenario so that it loads again without the files that it came from."""

from pathlib import Path

from abm.inputs.networks import write_network
from abm.scenario.scenario import NETWORK_FILE, Scenario


def write_scenario(scenario: Scenario, path: Path) -> None:
    path.write_text(scenario.to_toml(), "utf-8")
    if graph := scenario.contacts.graph:
        write_network(graph.network, path.with_name(NETWORK_FILE))
