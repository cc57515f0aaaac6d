-- One row per run, level from 1 and kind: how many minimal vectors there are. Monotone systems only.
--   vector_count: Their exact number, or null if it doesn't fit a HUGEINT.
--   exact_count: The same in decimal digits, at any size.
create or replace view minimal_vector_counts as
select run_id, level, kind, try_cast(exact_count as hugeint) as vector_count, exact_count, is_partial
from _facts.runs
join _facts.structure_vector_counts using (structure_key);
