-- The views that the user keeps in the store, each with its comment and those of its columns.
select
    schema_name, view_name, sql, comment,
    (
        select coalesce(list([column_name, columns.comment]), [])
        from duckdb_columns() as columns
        where table_oid = view_oid and columns.comment is not null
    )
from duckdb_views()
where database_name = 'store' and not internal and schema_name <> '_facts'
    and not (schema_name = 'main' and lower(view_name) in (from _facts.definitions));
