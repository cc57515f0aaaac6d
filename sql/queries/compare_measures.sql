-- One row per figure of the whole system that either run has.
with figures as (
    select run_id, unnest([1, 2, 3]) as place, unnest(['production_availability', 'mean_output', 'mean_shortfall']) as measure,
        unnest([production_availability, mean_output, mean_shortfall]) as value
    from production
    where run_id in ($before, $after)
    union all
    select run_id, unnest([4, 5, 6]), unnest(['loss_probability', 'expected_loss_periods', 'expected_shortfall']),
        unnest([loss_probability, expected_loss_periods, expected_shortfall])
    from adequacy
    where run_id in ($before, $after)
)
select measure, max(value) filter (run_id = $before) as before, max(value) filter (run_id = $after) as after
from figures
group by place, measure
order by place;
