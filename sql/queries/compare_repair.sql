-- One row per level for which either run has a failure frequency or an MTTF.
select
    level,
    before.failure_frequency as failure_frequency_before,
    after.failure_frequency as failure_frequency_after,
    before.mttf as mttf_before,
    after.mttf as mttf_after
from (from repair_summary where run_id = $before) as before
full join (from repair_summary where run_id = $after) as after using (level)
where coalesce(before.failure_frequency, after.failure_frequency, before.mttf, after.mttf) is not null
order by level;
