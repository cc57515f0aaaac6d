-- One row per run and level that has a target.
--   target: The least at_least that the model accepts.
--   allowed_below: 1 - target.
--   is_met: Whether at_least reaches the target, and in a run from a log observed_at_least as well.
--   observed_at_least: The share of the window that the log shows at this level or a better one.
--   missed_by: Which figure misses the target: modelled, observed or both. Null if it is met.
create or replace view target_results as
with verdicts as (
    select
        run_id,
        level,
        level_name,
        target,
        allowed_below,
        modelled.at_least,
        modelled.below,
        observed.at_least as observed_at_least,
        not _facts.reaches(modelled.at_least, modelled.below, target, allowed_below) as is_modelled_short,
        _facts.reaches(observed.at_least, observed.below, target, allowed_below) is false as is_observed_short
    from _facts.runs
    join level_probabilities as modelled using (run_id)
    join _facts.model_levels using (model_key, level, level_name)
    left join observed_levels as observed using (run_id, level)
    where target is not null
)

select
    run_id,
    level,
    level_name,
    target,
    allowed_below,
    at_least,
    below,
    not (is_modelled_short or is_observed_short) as is_met,
    observed_at_least,
    case
        when is_modelled_short and is_observed_short then 'both'
        when is_modelled_short then 'modelled'
        when is_observed_short then 'observed'
    end as missed_by
from verdicts;
