"""Replicates as tidy tables, what those rest on, and their folders.

Saving, loading and resuming go here.
"""
