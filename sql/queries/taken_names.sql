-- Which of these names the user has given to a table, view or macro of their own.
select lower(table_name) as name
from (
    select table_name, database_name, schema_name from duckdb_tables()
    union all
    select view_name, database_name, schema_name from duckdb_views()
    union all
    select function_name, database_name, schema_name from duckdb_functions() where exists (from _facts.definitions)
)
where database_name = 'store' and schema_name = 'main' and name in $names and name not in (from _facts.definitions);
