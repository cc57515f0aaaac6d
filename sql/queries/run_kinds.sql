-- One row per run: what kind of run it is. first and last bound the run_ids: unlike a list, a range reaches the scans.
-- Only in a mission is it asked whether there are proof tests, in a model file or a fault tree, and whether every
-- component has rates or a life, and none is ever repaired.
with chosen as (
    select run_id, model_key, mission_time from _facts.runs where run_id in (select unnest($run_ids::bigint[]))
),

missions as (
    select run_id from chosen where mission_time is not null
),

figures as (
    select
        run_id,
        bool_or(key = 'test_interval') as is_tested,
        bool_or(key in ('repair', 'mttr', 'overhaul_every')) as is_repaired,
        count(distinct position) filter (key in ('failure', 'scale', 'median')) as failing_count
    from (
        select run_id, position, key from _facts.run_figures
        union all
        select run_id, position, if(to_state > from_state and rate > 0, 'repair', 'failure') from _facts.run_rates
    )
    where run_id between $first and $last and run_id in (from missions)
    group by run_id
),

sizes as (
    select model_key, count(*) as component_count
    from _facts.model_components
    where model_key in (select model_key from chosen)
    group by model_key
)

select
    run_id,
    component_count,
    model_key in (select model_key from _facts.model_demands) as has_profile,
    run_id in (select run_id from _facts.run_adequacy_gains) as ranks_by_profile,
    model_key in (select model_key from _facts.models where nameplate is not null) as has_nameplate,
    run_id in (select run_id from _facts.run_without_common_causes) as has_common_causes,
    run_id in (select run_id from _facts.run_upgrade_plans) as has_upgrades,
    is_tested is true as is_tested,
    (failing_count = component_count and not is_repaired) is true as is_unrepaired
from chosen
join sizes using (model_key)
left join figures using (run_id);
