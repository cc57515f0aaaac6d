select table_name, list(column_name order by column_index)
from duckdb_columns()
where database_name = 'store' and schema_name = 'main' and table_name in $names
group by table_name;
