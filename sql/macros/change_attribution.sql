-- One row per component and level from 1: its exact share (Shapley value) of the change in at_least from run_a to
-- run_b, which are run_ids. It has the pairs that follow one another, and those that `levelwise compare` has seen.
create or replace macro change_attribution(run_a, run_b) as table
with found as (
    select position, level, case when first_run = run_a then contribution else 0 - contribution end as contribution
    from _facts.attributions
    where (first_run = run_a and second_run = run_b) or (first_run = run_b and second_run = run_a)
    union all
    select position, level, 0
    from components
    join level_probabilities using (run_id)
    where run_id = run_a and run_a = run_b and level > 0
),

reason as (
    select
        case
            when count(*) < 2 then 'both arguments must be run_ids of this store'
            when count(distinct structure_id) > 1 then 'the two runs have different structures'
            when not bool_and(is_independent) then 'the components of one of the runs are dependent'
            when bool_or(is_average) then 'one of the runs is an average over a mission'
            else 'first run: levelwise compare ' || string_agg(
                '''' || replace(system, '''', '''\''''') || '@' || version || '''', ' ' order by run_id = run_b
            )
        end as message
    from _facts.runs
    where run_id in (run_a, run_b)
)

select component, level, contribution
from found
join components using (position)
where run_id = run_b

union all

select null, null, null
from reason
where case when exists (from found) then false else error('change_attribution: ' || message) end;
