"""R(t) and the initial infections, from observed deaths."""
