-- One row per run, rise in a component's state, and level that it crosses: upward (sign 1) or downward (sign -1).
-- share and conditional_probability weigh the states of the other components; probability includes the component's own.
-- A run that has only net derivatives has one row for each, of either sign, and null where it is not known.
create or replace view _facts.crossings as
select
    run_id,
    position,
    from_state,
    to_state,
    unnest(range(least(from_level, to_level) + 1, greatest(from_level, to_level) + 1))::integer as level,
    case when to_level > from_level then 1 else -1 end as sign,
    structural_share * state_count as share,
    conditional_probability,
    probability
from _facts.runs
join _facts.run_derivatives using (run_id)
join _facts.structure_derivatives using (structure_key, position, from_state, to_state, from_level, to_level)
join _facts.model_components using (model_key, position)
where from_state < to_state

union all

select run_id, position, from_state, to_state, 1, 1, net_share, net_probability,
    coalesce(net_gain, net_probability * probability)
from _facts.runs
join _facts.run_net_derivatives using (run_id)
join _facts.structure_net_derivatives using (structure_key, position, from_state, to_state)
join (select run_id, position, state as from_state, probability from _facts.run_states)
    using (run_id, position, from_state);
