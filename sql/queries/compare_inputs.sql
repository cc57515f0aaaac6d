-- One row per given probability or rate that differs between two runs. A component with rates, or in a run whose
-- rates are functions, was given no probabilities.
with given as (
    select run_id, component, [0, state, 0, 0] as key, 'P(' || state_name || ')' as quantity, probability as value
    from component_probabilities
    anti join component_rates using (run_id, component)
    where run_id in ($before, $after)
        and run_id in (select run_id from _facts.runs where method is null union select run_id from _facts.run_rates)
    union all
    select
        run_id,
        component,
        [1, from_state, to_state, coalesce(system_level, -1)],
        'rate ' || from_state || ' to ' || to_state || coalesce(' at level ' || system_level, ''),
        rate
    from component_rates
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
