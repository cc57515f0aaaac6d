-- The keys of those models, compiled structures and materialised structure functions that the store has.
with known (id, key) as (
    select model_id, model_key from _facts.models
    union all
    select compiled_id, structure_key from _facts.structures
    union all
    select distinct structure_id, table_key from _facts.runs where table_key is not null
)

select id, key from known where id in (select unnest($ids));
