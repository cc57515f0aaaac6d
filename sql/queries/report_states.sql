-- One row per component and state of a run. other is the probability of any other state, for printing one near 1.
-- performance is null for a component that has only its state numbers.
-- The best state's probability is what the others leave, so it is they that can rest on few events.
select
    component,
    state,
    state_name,
    if(bool_or(performance <> state) over (partition by component), performance, null) as performance,
    probability,
    coalesce(sum(probability) over (
        partition by component order by state rows between unbounded preceding and unbounded following exclude current row
    ), 0) as other,
    observed_time,
    event_count,
    coalesce(event_count < $few and state < state_count - 1, false) as has_few_events
from (from component_probabilities where run_id = $run_id)
join (from components where run_id = $run_id) using (component)
left join (from component_observations where run_id = $run_id) using (component, state)
order by position, state;
