-- One row per run, group of components and event, where the whole group fails or is repaired together. With dependent
-- components, only groups of one.
--   components: The group, in the model's order.
--   vector_count: The vectors at which the event takes the level from 1 to 0 (failure) or away from 0 (repair).
--   base_count: The vectors with the group and the level both at 1 (failure) or both at 0 (repair).
--   value: vector_count / base_count times the probability of the states that the group leaves; 0 without a base.
create or replace view group_cdri as
with members as (
    select run_id, positions, event, vector_count, base_count, ratio, unnest(positions) as position
    from _facts.runs
    join _facts.structure_groups using (structure_key)
    where is_independent or len(positions) = 1
)

select
    run_id,
    list(component order by position) as components,
    len(positions)::integer as size,
    event,
    vector_count,
    base_count,
    ratio * product(probability) as value
from members
join (select run_id, position, component, event, from_state as state from _facts.events) using (run_id, position, event)
join _facts.run_states using (run_id, position, state)
group by run_id, positions, event, vector_count, base_count, ratio;
