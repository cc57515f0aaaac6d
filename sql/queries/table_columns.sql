select table_name, list(column_name order by column_index)
from duckdb_columns()
semi join duckdb_tables() using (database_name, schema_name, table_name)
where database_name = 'store' and schema_name = '_facts'
group by table_name;
