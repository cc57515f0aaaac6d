-- One row per run, group and event: the group's index, and its rest, 1 - value, from terms that are not negative.
create or replace view _facts.group_values as
with members as (
    select run_id, is_independent, positions, event, vector_count, base_count, ratio, unnest(positions) as position
    from _facts.runs
    join _facts.structure_groups using (structure_key)
    left join (select run_id, list(position) as tied from _facts.run_dependent_sets group by run_id) using (run_id)
    where is_independent or len(positions) = 1 or not list_has_any(positions, tied)
),

leaving as (
    select
        run_id,
        position,
        component,
        event,
        sum(probability) filter (state = from_state) as probability,
        sum(probability) filter (state <> from_state) as elsewhere
    from _facts.events
    join _facts.run_states using (run_id, position)
    group by run_id, position, component, event
)

select
    run_id,
    is_independent,
    list(component order by position) as components,
    len(positions)::integer as size,
    event,
    vector_count,
    base_count,
    ratio * product(probability) as value,
    coalesce((base_count - vector_count) / nullif(base_count, 0), 1 - ratio)
        + ratio * list_reduce(list(elsewhere order by position), lambda one, next: one + next * (1 - one)) as rest
from members
join leaving using (run_id, position, event)
group by run_id, is_independent, positions, event, vector_count, base_count, ratio;
