-- One row per run and component.
--   position: The component's place in the model, from 1, so that states[position] is its state.
--   state_count: How many states it has.
create or replace view components as
select run_id, component, position, state_count
from _facts.runs
join _facts.model_components using (model_key);
