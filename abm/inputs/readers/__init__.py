"""One reader for each kind of table that a scenario can name, with the keys that steer it.

Each turns a `Table` into the values of ordinary scenario keys.
"""
