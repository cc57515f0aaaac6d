-- One row per run, component and state.
--   performance: The component's value in that state.
--   probability: The probability of the state: as given, or in the steady state of a repairable system.
create or replace view component_probabilities as
select run_id, component, state, state_name, performance, probability
from _facts.runs
join _facts.run_states using (run_id)
join _facts.model_components using (model_key, position)
join _facts.model_states using (model_key, position, state);
