"""Published figures beside ours, each with its tolerance.

The papers' models themselves are in `abm.reference`.
"""
