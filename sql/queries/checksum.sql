-- A checksum of one structure's rows in a table of whole numbers. Checksums of pieces add up to that of the whole.
select coalesce(sum(hash([unpack(columns(* exclude (structure_id))::integer)])), 0)
from query_table($table)
where structure_id = $structure_id;
