-- One row per run and direct partial logic derivative that is not zero everywhere.
--   conditional_probability: The probability of the boundary states, given the component at from_state.
--   probability: The probability of the boundary states.
create or replace view derivatives as
select
    run_id, component, from_state, to_state, from_level, to_level, vector_count, structural_share,
    conditional_probability, probability
from _facts.runs
join _facts.run_derivatives using (run_id)
join _facts.structure_derivatives using (structure_key, position, from_state, to_state, from_level, to_level)
join _facts.model_components using (model_key, position);
