-- The components whose share of time down, or failure rate, differs between two runs by more than chance explains at the
-- 90% level. n failures leave the logarithm of a rate uncertain by 1/√n, and that of a time down by √2 times as much.
with records as (
    select
        run_id,
        component,
        sum(event_count) filter (state < state_count - 1) as failures,
        sum(observed_time) filter (state < state_count - 1) as size,
        sum(observed_time) as exposure,
        2 as spread
    from (from component_observations where run_id in ($before, $after))
    join (from components where run_id in ($before, $after)) using (run_id, component)
    group by run_id, component
    union all
    select run_id, component, max(value) filter (key = 'failures') as failures, failures, max(value) filter (key = 'exposure'), 1
    from component_figures
    where run_id in ($before, $after) and key in ('failures', 'exposure')
    group by run_id, component
),

estimates as (
    select
        run_id,
        component,
        -- With no failure, half of one of the other run's mean size stands in.
        ln(if(size > 0, size, 0.5 * max(size / greatest(failures, 1)) over (partition by component)) / exposure) as estimate,
        spread / (failures + 0.5) as variance
    from records
    where exposure > 0 and component in (select component from records where size > 0 and exposure > 0)
)

select component
from estimates
group by component
having count(*) = 2 and max(estimate) - min(estimate) > 1.645 * sqrt(sum(variance))
order by component;
