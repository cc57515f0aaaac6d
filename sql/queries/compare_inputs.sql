-- One row per given probability or rate that differs between two runs. A component with rates, or in a run whose
-- rates are functions, was given no probabilities.
with given as (
    select run_id, component, [0, state, 0, 0] as key, 'P(' || state_name || ')' as quantity, probability as value
    from component_probabilities
    anti join component_rates using (run_id, component)
    where run_id in ($before, $after)
        and run_id in (select run_id from _facts.runs where method is null or mission_time is not null union select run_id from _facts.run_rates)
        and (run_id, component) not in (select (run_id, component) from component_figures where key in ('shape', 'sigma'))
    union all
    select
        run_id,
        component,
        [1, from_state, to_state, coalesce(system_level, -1)],
        if(state_count = 2, ['mttr', 'mttf'][from_state + 1], 'rate ' || from_state || ' to ' || to_state)
            || coalesce(' at level ' || system_level, ''),
        if(state_count = 2, printf('%.14e', 1 / rate)::double, rate)
    from component_rates
    join components using (run_id, component)
    where run_id in ($before, $after)
    union all
    select run_id, component, if(key = 'mttr', [1, 0, 1, -1], [2, dense_rank() over (order by key), 0, 0]), key, value
    from component_figures
    where run_id in ($before, $after)
)

select
    component,
    max_by(quantity, run_id = $after) as quantity,
    max(value) filter (run_id = $before) as before,
    max(value) filter (run_id = $after) as after
from given
join components using (run_id, component)
group by component, key
having before is distinct from after
order by max_by(position, run_id = $after), component, key;
