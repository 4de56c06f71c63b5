"""The validated, frozen description of a study."""

from abm.scenario.loading import Source, as_scenario, load, shipped
from abm.scenario.scenario import Scenario

__all__ = ["Scenario", "Source", "as_scenario", "load", "shipped"]
