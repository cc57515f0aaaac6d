-- One row per run of a system and level. is_current is false for a run that a later version of its date corrects, and
-- is_in_trend for any that dated_runs lacks.
with chosen as (
    select run_id from runs where system = $system
)

select
    system,
    version,
    as_of,
    version >= if(
        window_group is null,
        max(version) over (partition by as_of),
        greatest(
            max(version) over (partition by as_of, window_group),
            max(version) filter (window_group is null) over (partition by as_of)
        )
    ) as is_current,
    label,
    structure_id,
    level,
    level_name,
    probability,
    at_least,
    below,
    target,
    is_met,
    missed_by,
    since,
    window_group,
    run_id in (select run_id from dated_runs where system = $system) as is_in_trend,
    observed_at_least,
    observed_below,
    time_below,
    incident_count,
    longest_incident,
    most_blamed,
    time_unit
from runs
join (from level_probabilities where run_id in (from chosen)) using (run_id)
left join (
    select run_id, level, target, is_met, missed_by from target_results where run_id in (from chosen)
) using (run_id, level)
left join (
    select run_id, level, at_least as observed_at_least, below as observed_below, time_below, incident_count
    from observed_levels
    where run_id in (from chosen)
) using (run_id, level)
left join (
    select run_id, level, max(duration) as longest_incident from incidents where run_id in (from chosen) group by all
) using (run_id, level)
left join (
    select run_id, level, list(component order by component) as most_blamed
    from (
        from observed_blame
        where run_id in (from chosen) and blamed_time > 0
        qualify blamed_time >= (1 - 1e-9) * max(blamed_time) over (partition by run_id, level)
    )
    group by all
) using (run_id, level)
where system = $system
order by as_of, version, level;
