"""The validated, frozen description of a study: its keys, their rules, and the built-in policies.

A new key or built-in policy goes here. Nothing here simulates.
"""

from abm.scenario.loading import Source, as_scenario, load, shipped
from abm.scenario.scenario import Scenario

__all__ = ["Scenario", "Source", "as_scenario", "load", "shipped"]
