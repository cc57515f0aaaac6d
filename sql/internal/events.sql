-- One row per run, component and event: the change of state, and the state whose probability the papers tabulate.
create or replace view _facts.events as
select
    run_id,
    structure_key,
    position,
    component,
    event,
    if(event = 'failure', 1, 0) as from_state,
    if(event = 'failure', 0, state_count - 1) as to_state,
    if(event = 'failure', 1, state_count - 1) as tabulated_state
from _facts.runs
join _facts.model_components using (model_key)
cross join (values ('failure'), ('repair')) as events (event);
