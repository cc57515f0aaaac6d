-- The fact tables, and how large the file should be.
select
    (select list(table_name) from duckdb_tables() where database_name = 'store' and schema_name = '_facts'),
    total_blocks - free_blocks,
    block_size
from pragma_database_size()
where database_name = 'store';
