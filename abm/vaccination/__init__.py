"""Policies, dose stock and protection: what every engine shares."""
