"""Users' files as plain values: tables, matrices and graphs, in any form that people publish.

A new file format goes in `cells`, and a new kind of table in `readers`.
"""
