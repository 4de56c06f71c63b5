"""What users ask, a module or folder for each: compare, sweep, breakeven, optimise and the rest.

Each runs jobs and returns findings, and prints nothing.
"""
