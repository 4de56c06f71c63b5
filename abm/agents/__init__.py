"""The agent engine: people as columns, their contacts, the compiled kernel and the Mesa model.

`kernel` has the day's loop, and `layers` the kinds of network.
"""
