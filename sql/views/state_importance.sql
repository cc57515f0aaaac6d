-- One row per run, component, state from 1 and level from 1: how much that one step of the component matters. For a
-- dependent component only structural is given.
--   structural: birnbaum with all states equally likely.
--   birnbaum: The probability that the system reaches the level with the component at this state, but not one lower.
--   fussell_vesely: Of the probability below the level, the share at or below some minimal cut vector that has the component one state lower.
create or replace view state_importance as
with steps as (
    select run_id, position, to_state as state, level, sum(share) as share, sum(conditional_probability) as probability
    from _facts.crossings
    where to_state = from_state + 1 and sign = 1
    group by run_id, position, to_state, level
)

select
    run_id,
    component,
    state,
    level,
    case when has_derivatives then coalesce(steps.share, 0) end as structural,
    case when has_derivatives and set_number is null then coalesce(steps.probability, 0) end as birnbaum,
    case when set_number is null then cuts.probability end / nullif(below, 0) as fussell_vesely
from _facts.runs
join _facts.model_components using (model_key)
join _facts.model_states using (model_key, position)
join level_probabilities using (run_id)
left join _facts.run_dependent_sets using (run_id, position)
left join steps using (run_id, position, state, level)
left join _facts.run_cut_probabilities as cuts using (run_id, position, state, level)
where state > 0 and level > 0;
