"""The functions that scripts call, and the `Result` that they return.

Each takes the options of a run, asks one question, and saves the answer if it is told where.
"""
