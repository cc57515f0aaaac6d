-- One row per run, group of components and event, where the whole group fails or is repaired together. With dependent
-- components, only groups of one.
--   components: The group, in the model's order.
--   vector_count: The vectors at which the event takes the level from 1 to 0 (failure) or away from 0 (repair).
--   base_count: The vectors with the group and the level both at 1 (failure) or both at 0 (repair).
--   value: vector_count / base_count times the probability of the states that the group leaves; 0 without a base.
create or replace view group_cdri as
select run_id, components, size, event, vector_count, base_count, value
from _facts.group_values;
