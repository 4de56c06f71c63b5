"""Users' files as plain values: tables, matrices and graphs, in any form that people publish.

A new file format is recognised in `opening`, and a new kind of table in `readers`.
"""
