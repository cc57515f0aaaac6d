-- A checksum of one structure's rows in a table of whole numbers. Checksums of pieces add up to that of the whole.
select coalesce(sum(hash([unpack(columns(* exclude (table_key))::integer)])), 0)
from query_table($table)
where table_key = $table_key;
