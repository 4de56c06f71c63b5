"""From R to the rate of transmission along one contact, so that R means the same everywhere."""

import numpy as np

from abm.errors import InputError
from abm.reproduction import highest_reproduction
from abm.scenario import Scenario
from abm.scenario.mixing import contacts_counted

# As the chance of infecting a neighbour nears 1, the rate, and with it the work, has no bound.
_HIGHEST_CHANCE = 0.99


def check_reachable(scenario: Scenario) -> None:
    highest, reach = highest_reproduction(scenario), _HIGHEST_CHANCE * contacts_counted(scenario)
    if scenario.contacts.is_network() and highest > reach:
        drift = scenario.transmission.drift
        key = "drift.ceiling" if drift and highest <= drift.ceiling else "reproduction"
        raise InputError(
            f"transmission.{key}: R can be {highest:.3g}, but on this network a case has too few"
            f" contacts to infect more than {reach:.3g}. Lower it, add contacts, or set"
            ' contacts.kind = "mixed".'
        )


def contact_rates(scenario: Scenario, reproduction: np.ndarray) -> np.ndarray:
    """Transmissions a day along one contact, for each value of R."""
    contacts, recovery = contacts_counted(scenario), 1 / scenario.disease.infectious_days
    if not scenario.contacts.is_network():
        return recovery * reproduction / contacts
    # A neighbour is infected only once, with chance rate / (rate + recovery) = R / contacts.
    return recovery * reproduction / (contacts - reproduction)
