"""The DuckDB store. docs/operations.md tells how it is shared, and what survives a crash.

files, connection, schema, writing    getting safely at the file
submission, planning, rows, publishing    putting runs into it
catalogue, querying    getting runs and rows out
"""
