-- One row per run with a mission and level from 1: when in the mission being below the level is likeliest.
--   time: The first such moment, in the run's time unit. It may be just before a test or the end of an overhaul.
create or replace view worst_moments as
select run_id, level, time, below
from _facts.run_worst_moments;
