-- One row per run, level from 1, kind and minimal vector. Monotone systems only.
--   probability: The probability of being at or below a cut vector, or at or above a path vector. Null with dependent components.
create or replace view minimal_vectors as
with listed as (
    select run_id, level, kind, states, false as is_partial
    from _facts.runs
    join _facts.structure_minimal_vectors using (structure_key)
    union all
    select run_id, level, kind, states, true
    from _facts.run_minimal_vectors
),

tails as (
    select
        run_id,
        position,
        state,
        sum(probability) over (partition by run_id, position order by state) as at_or_below,
        sum(probability) over (partition by run_id, position order by state desc) as at_or_above
    from _facts.run_states
    join _facts.runs using (run_id)
    where is_independent and not is_average
),

by_component as (
    select run_id, position, list(at_or_below order by state) as cut, list(at_or_above order by state) as path
    from tails
    group by run_id, position
),

by_run as (
    select run_id, list(cut order by position) as cut, list(path order by position) as path
    from by_component
    group by run_id
)

select
    run_id,
    level,
    kind,
    states,
    is_partial,
    coalesce(
        probability, case when kind = 'cut' then _facts.product_at(states, cut) else _facts.product_at(states, path) end
    ) as probability
from listed
left join by_run using (run_id)
left join _facts.run_vector_probabilities using (run_id, level, kind, states);
