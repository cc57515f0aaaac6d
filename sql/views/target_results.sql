-- One row per run and level that has a target.
--   target: The least at_least that the model accepts.
--   allowed_below: 1 - target.
--   is_met: Whether at_least reaches the target.
create or replace view target_results as
select
    run_id,
    level,
    level_name,
    target,
    allowed_below,
    at_least,
    below,
    -- The smaller side has the digits. The margin only keeps rounding from missing a target that is met exactly.
    case when target < 0.5 then at_least >= target * (1 - 1e-13) else below <= allowed_below * (1 + 1e-13) end as is_met
from _facts.runs
join level_probabilities using (run_id)
join _facts.model_levels using (model_key, level, level_name)
where target is not null;
