-- One row per run of a repairable system and level from 1. Up means at the level or better.
--   failure_frequency: The rate of going down, in the steady state.
--   mean_up_time: at_least / failure_frequency.
--   mean_down_time: below / failure_frequency.
--   mttf: The mean time from all-best until first going down; infinite if that may never happen.
create or replace view repair_summary as
select
    run_id,
    level,
    failure_frequency,
    nullif(at_least / failure_frequency, 'nan') as mean_up_time,
    nullif(below / failure_frequency, 'nan') as mean_down_time,
    mttf
from _facts.run_repair
join level_probabilities using (run_id, level);
