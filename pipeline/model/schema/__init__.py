"""The one declared schema of a model as users write it: in TOML, as a dict, in the rows of a table, or in the store.

`values` has the kinds of value, `table_entries` and `entries` the keys, and `validation` words what is wrong.
"""
