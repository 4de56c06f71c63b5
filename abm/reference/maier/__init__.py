"""Maier et al. (2021), "Potential benefits of delaying the second mRNA COVID-19 vaccine dose".

Every pair of values is (high risk, low risk), the paper's A and Y.
"""

from abm.reference.maier.compartments import Outcome, Parameters, calibration, simulate
from abm.reference.maier.futures import futures
from abm.reference.maier.phases import Phase, phases

__all__ = ["Outcome", "Parameters", "Phase", "calibration", "futures", "phases", "simulate"]
