-- One row per run, component and level from 1: what putting the component at its best does to being below the level.
-- The sums have terms of one sign in a monotone system, so they keep their digits however small they are.
-- A term that is unknown goes in as NaN, which a sum keeps where it would skip a null.
create or replace view _facts.restorations as
with to_best as (
    select
        run_id,
        position,
        to_state + 1 as state_count,
        level,
        sum(sign * coalesce(share, 'nan')) filter (from_state = 0) as structural,
        sum(sign * coalesce(conditional_probability, 'nan')) filter (from_state = 0) as birnbaum,
        sum(sign * coalesce(probability, 'nan')) as gain
    from _facts.crossings
    group by run_id, position, to_state, level
)

select
    run_id,
    position,
    component,
    level,
    set_number is null as is_independent,
    below,
    nullif(coalesce(structural, case when has_derivatives then 0 end), 'nan') as structural,
    nullif(coalesce(birnbaum, case when has_derivatives then 0 end), 'nan') as birnbaum,
    nullif(coalesce(gain, case when has_derivatives then 0 end), 'nan') as gain
from _facts.runs
join _facts.model_components using (model_key)
-- Without its schema the view is not found when the store is attached to another database.
join main.level_probabilities using (run_id)
left join _facts.run_dependent_sets using (run_id, position)
left join to_best using (run_id, position, state_count, level)
where level > 0;
