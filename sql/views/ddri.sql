-- One row per run, event, level change and boundary state of any component: the dynamic deterministic reliability
-- indices. Filled by the table engine only.
create or replace view ddri as
select distinct run_id, event, from_level, to_level, states
from _facts.events
join boundary_states using (run_id, component, from_state, to_state)
where 0 in (from_state, to_state);
