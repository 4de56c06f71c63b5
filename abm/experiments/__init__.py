"""Replicates, comparisons, checks and stored results."""
