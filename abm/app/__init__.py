"""The page for teaching, which plays two policies side by side.

There is one page. `server.py` makes its runs when it asks, and `export.py` makes them beforehand.
"""
