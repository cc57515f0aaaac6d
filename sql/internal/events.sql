-- One row per run, component and event: the change of state, and the state whose probability the papers tabulate.
create or replace view _facts.events as
select
    run_id,
    structure_key,
    position,
    component,
    event,
    case when event = 'failure' then 1 else 0 end as from_state,
    case when event = 'failure' then 0 else state_count - 1 end as to_state,
    case when event = 'failure' then 1 else state_count - 1 end as tabulated_state
from _facts.runs
join _facts.model_components using (model_key)
cross join (values ('failure'), ('repair')) as events (event);
