"""The DuckDB store. docs/operations.md tells how it is shared, and what survives a crash.

store_files, connection, migrations, transactions    getting safely at the file
submission, versions, planning, input_rows, inserting    putting runs into it
stored_runs, comparison, querying    getting runs and rows out
"""
