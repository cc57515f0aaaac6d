-- Keys first, so that no other structure's bytes are read.
select compiled_id, compiled
from _facts.structures
where structure_key in (
    select structure_key from _facts.structures where compiled_id in (select unnest($ids::varchar[]))
);
