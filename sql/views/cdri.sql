-- One row per run, component, event and level change: the component dynamic reliability indices. They weigh the other
-- components' states equally, whatever their probabilities.
--   value: structural_share times the probability of the state that the component leaves.
--   tabulated_value: The same for failure. For repair it takes the probability of the best state, as the papers' tables do.
create or replace view cdri as
select
    events.run_id,
    component,
    event,
    from_level,
    to_level,
    vector_count,
    structural_share,
    structural_share * leaving.probability as value,
    structural_share * tabulated.probability as tabulated_value
from _facts.events as events
join _facts.structure_derivatives using (structure_key, position, from_state, to_state)
join _facts.run_states as leaving
    on leaving.run_id = events.run_id and leaving.position = events.position and leaving.state = events.from_state
join _facts.run_states as tabulated
    on tabulated.run_id = events.run_id and tabulated.position = events.position and tabulated.state = tabulated_state;
