-- One row per run of a system and level. is_current is false for a run that a later version of its date corrects.
select
    system,
    version,
    as_of,
    version = max(version) over (partition by as_of) as is_current,
    label,
    structure_id,
    level,
    level_name,
    probability,
    at_least,
    below,
    target,
    is_met
from runs
join (from level_probabilities where run_id in (select run_id from runs where system = $system)) using (run_id)
left join (
    select run_id, level, target, is_met
    from target_results
    where run_id in (select run_id from runs where system = $system)
) using (run_id, level)
where system = $system
order by as_of, version, level;
