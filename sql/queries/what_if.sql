-- One row per run, which is a scenario, and level from 1. per_year is the number of time units in a year, if known.
select
    system as scenario,
    level,
    level_name,
    at_least,
    below,
    8760 * below as hours_a_year,
    failure_frequency,
    failure_frequency * $per_year::double as failures_a_year,
    mttf,
    production_availability,
    expected_loss_periods,
    is_met
from runs
join level_probabilities using (run_id)
left join repair_summary using (run_id, level)
left join (select run_id, level, is_met from target_results) using (run_id, level)
left join production using (run_id)
left join adequacy using (run_id)
where level > 0
order by run_id, level;
