-- One row per run and non-zero entry of a derivative. Filled by the table engine only.
--   states: The state vector before the change, in the model's order of components.
--   probability: The probability of that vector.
create or replace view boundary_states as
with both_ways as (
    select table_key, position, from_state, to_state, from_level, to_level, vector_index as stored_index, 0 as steps
    from _facts.boundary_vectors
    union all
    select table_key, position, to_state, from_state, to_level, from_level, vector_index, to_state - from_state
    from _facts.boundary_vectors
),

numbered as (
    select *, stored_index + steps * strides[position] as vector_index
    from _facts.layouts
    join both_ways using (table_key)
)

select
    run_id,
    component,
    from_state,
    to_state,
    from_level,
    to_level,
    _facts.states_of(vector_index, strides, state_counts) as states,
    case
        when is_product then _facts.product_at(_facts.states_of(vector_index, strides, state_counts), probabilities)
        else probability
    end as probability
from numbered
join components using (run_id, position)
left join _facts.run_vectors using (run_id, vector_index);
