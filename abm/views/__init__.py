"""Findings as people read them: text, plots and the report.

Each question has a module here, and an entry in `catalogue`. Nothing here simulates.
"""
