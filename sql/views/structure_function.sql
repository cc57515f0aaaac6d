-- One row per run and state vector. Filled by the table engine only.
--   probability: The probability of the vector.
create or replace view structure_function as
select
    run_id,
    _facts.states_of(vector_index, strides, state_counts) as states,
    level,
    case
        when is_product then _facts.product_at(_facts.states_of(vector_index, strides, state_counts), probabilities)
        else probability
    end as probability
from _facts.layouts
join _facts.state_vectors using (table_key)
left join _facts.run_vectors using (run_id, vector_index);
