"""The general mean-field engine: real-valued cohorts under any policy, for freely mixing people.

It is the limit of many agents, and shares the rules of vaccination with them but no transmission.
"""

from abm.reference.meanfield.engine import MeanField

__all__ = ["MeanField"]
