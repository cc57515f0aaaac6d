-- One row per run: its focus level, which is the level to look at first. That is the lowest with a missed target, else
-- the highest with a target, else the highest that is neither certain nor impossible. Worst runs come first.
with levels as (
    select run_id, level, level_name, at_least, below, target, allowed_below, is_met, missed_by, observed_at_least,
        observed_below, below_p05, below_p95, target_confidence
    from (from level_probabilities where run_id in (select unnest($run_ids::bigint[])) and level > 0)
    left join (
        select run_id, level, target, allowed_below, is_met, missed_by
        from target_results
        where run_id in (select unnest($run_ids::bigint[]))
    ) using (run_id, level)
    left join (
        select run_id, level, at_least as observed_at_least, below as observed_below
        from observed_levels
        where run_id in (select unnest($run_ids::bigint[]))
    ) using (run_id, level)
    left join (from level_uncertainty where run_id in (select unnest($run_ids::bigint[]))) using (run_id, level)
)

select *
from levels
qualify row_number() over (
    partition by run_id
    order by is_met nulls last, if(is_met is false, level, null), at_least > 0 and below > 0 desc, level desc
) = 1
order by is_met is false desc, greatest(below, observed_below) / if(is_met is false, allowed_below, 1) desc, run_id;
