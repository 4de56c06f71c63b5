"""What scripts call: the experiments, joined to their views."""
