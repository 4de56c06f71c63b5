"""R(t) and the initial infections, from observed deaths.

The mean field is fitted, and the scenario that starts from it is then corrected for the agents.
"""
