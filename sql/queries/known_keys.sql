-- The keys of those models and compiled structures that the store has, and a 0 for each materialised structure.
with known (id, key) as (
    select model_id, model_key from _facts.models
    union all
    select compiled_id, structure_key from _facts.structures
    union all
    select distinct structure_id, 0 from _facts.runs where engine = 'table'
)

select id, key from known where id in (select unnest($ids));
